"""Studies of a model: dispersion, convergence and parameter sweeps. Each has its function, table and plot."""
