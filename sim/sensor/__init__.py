"""What a real stereo camera makes of the rendered views."""
