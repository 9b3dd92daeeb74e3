"""Running, scoring, experiments, flows and reports."""
