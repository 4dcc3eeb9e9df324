"""labkit's science: antennas, mode solvers, dips, calibration and matching, in SI units."""
