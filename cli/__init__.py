"""The `pedtwin` command: arguments, progress and exit codes."""
