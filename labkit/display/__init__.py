"""What every result shares: tables, the canvas and progress."""
