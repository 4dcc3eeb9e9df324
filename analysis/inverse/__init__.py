"""From frequencies back to the antenna: fitting a board, designing a patch, and trimming one."""
