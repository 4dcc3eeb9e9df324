"""What an antenna is made of. `analysis.antenna` puts the parts together, and offers their names."""
