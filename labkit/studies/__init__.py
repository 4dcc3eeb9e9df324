"""Studies of a model: sweeps, dispersion, convergence and validation."""
