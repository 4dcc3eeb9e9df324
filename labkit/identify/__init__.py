"""Dips, modes, and which is which."""
