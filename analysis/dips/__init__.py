"""Finding and measuring the resonances in a trace."""
