"""The `[tracker.robust]` table."""

from pedtwin.core.settings import Settings


class RobustSettings(Settings):
    """Settings of `robust`."""
