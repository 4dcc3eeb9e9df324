"""The models against reference values and published measurements."""
