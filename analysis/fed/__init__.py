"""The antenna as drawn, feed included: the one model that every command asks (docs/theory.md, "The fed model")."""
