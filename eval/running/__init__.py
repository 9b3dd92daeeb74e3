"""One scenario, filmed, tracked and scored."""
