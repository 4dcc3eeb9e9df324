"""The files from which a board house, or a layout program, makes an antenna."""
