"""Bundled scenarios, suites and experiments, as package data."""
