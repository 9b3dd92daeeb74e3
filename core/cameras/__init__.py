"""Real cameras: calibration files, footage, rectification, and finding the floor."""
