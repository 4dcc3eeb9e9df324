"""Users' files: text, units, antennas, benches, traces and stored runs."""
