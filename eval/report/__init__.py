"""The report of a run: its video and its page."""
