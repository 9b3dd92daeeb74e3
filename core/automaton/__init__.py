"""The floor-field automaton, which both a crowd and its estimator run."""
