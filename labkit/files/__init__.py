"""Reading and writing users' files: text, units, antennas and benches."""
