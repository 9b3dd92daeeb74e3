"""Our own tracker: a particle filter that knows who hides whom."""
