"""Taking a cable out of a vector trace: its delay, and its ripple."""
