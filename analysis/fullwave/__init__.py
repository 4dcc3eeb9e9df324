"""The full-wave moment method (docs/theory.md, "Full wave")."""
