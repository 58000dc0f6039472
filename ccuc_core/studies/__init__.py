"""One run, sweeps and Monte Carlo experiments, and the workers and cache that serve them."""
