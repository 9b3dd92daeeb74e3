"""`pedtwin check`: a suite of scenes against a stored baseline."""
