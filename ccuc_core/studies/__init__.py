"""Many runs: sweeps, comparisons, back-tests and the paper."""
