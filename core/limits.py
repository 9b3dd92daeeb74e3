"""Limits of size. Input past one is refused before any work starts."""

MAX_IMAGE_SIDE = 4096
MAX_DURATION = 7200.0
MAX_FRAMES = 216_000
MAX_PEOPLE_AT_ONCE = 20_000
MAX_FLOOR_SIDE = 500.0
MAX_SETTINGS_BYTES = 8 * 2**20
MAX_TABLE_BYTES = 2 * 2**30
