"""Estimating motion models from trajectories."""
