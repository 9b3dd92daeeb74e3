"""Depth from a rectified stereo pair."""
