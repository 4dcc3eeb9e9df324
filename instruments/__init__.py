"""labkit's bench: the VISA link, drivers and simulated instruments."""
