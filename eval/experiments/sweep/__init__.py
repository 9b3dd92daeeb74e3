"""`pedtwin sweep`: settings varied over seeds."""
