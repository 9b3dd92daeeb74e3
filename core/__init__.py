"""What simulator and tracker both speak: cameras, frames, sites, tables and files."""

from pedtwin.core.exports import lazy_exports

_PUBLIC = {
    "Calibration": "camera",
    "Frame": "frame",
    "InputError": "errors",
    "Person": "frame",
    "Recording": "recording.reading",
    "RunError": "errors",
    "Site": "site",
    "TrackTable": "tracks",
    "convert": "formats.writing",
    "open_recording": "recording.reading",
    "read_tracks": "formats.reading",
    "write_tracks": "formats.writing",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_exports(__name__, _PUBLIC)
