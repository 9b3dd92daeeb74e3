"""A tracker on a scenario as a job, with the tracker in a process of its own."""
