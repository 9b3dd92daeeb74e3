"""Scoring tracks against the truth, one family of metrics to a file."""
