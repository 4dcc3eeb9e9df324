"""One driver for each instrument, each a list of its commands."""
