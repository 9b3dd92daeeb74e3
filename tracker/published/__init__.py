"""The published tracker: a particle filter for each person, with a behaviour model."""
