"""Which dip is which mode."""
