"""The estimators. They get frames, calibration and the site plan, and nothing else."""
