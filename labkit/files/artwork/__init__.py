"""Reading a board's artwork, and finding the antenna in it. Lengths here are in millimetres, with y upwards."""
