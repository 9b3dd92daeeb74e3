"""The `[crowd]` table."""

from pedtwin.core.settings import Settings


class CrowdSettings(Settings):
    """Who comes, when, and how they walk."""
