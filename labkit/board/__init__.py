"""An antenna's performance, and the way to the next board: predict, pattern, fit, design, trim and tolerance."""
