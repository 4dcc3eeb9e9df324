"""Running the openEMS program on an antenna (docs/openems.md)."""
