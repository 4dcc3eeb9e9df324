"""What the public functions return: results that print, export and plot themselves."""
