"""Observation models: how well an ellipsoid fits what the camera saw."""
