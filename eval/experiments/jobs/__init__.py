"""Jobs that run on any workers, and whose results outlive an interruption."""
