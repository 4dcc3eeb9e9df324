"""Figures. They use no global state, so they are safe in threads and notebooks."""
