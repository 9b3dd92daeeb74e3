"""A second module of the user's, which the tracker imports."""

SHIFT = 0.0
