"""From a measurement to the next board: fit, design, trim, tolerances and fabrication files."""
