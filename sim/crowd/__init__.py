"""Who is where, frame by frame."""
