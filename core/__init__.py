"""What simulator and tracker both speak: cameras, frames, sites, tables and files."""
