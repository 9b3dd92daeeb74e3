"""Many runs at once: regression checks, sweeps, and the jobs that carry them."""
