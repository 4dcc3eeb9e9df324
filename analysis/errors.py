"""What the analysis raises."""


class InputError(ValueError):
    """A file, value or geometry that cannot be used. The message gives the place and the cure."""


class SolverError(ArithmeticError):
    """A root that did not converge, or converged on another mode. The message names the mode."""
