from contextlib import contextmanager
from unittest.mock import patch

from analysis.fullwave.response import FedPatch


@contextmanager
def counted_solves():
    """Gives a list, which gets each rectangle that is solved over a band."""
    solved, real = [], FedPatch.response

    def counting(solver, *board):
        solved.append(solver.antenna)
        return real(solver, *board)

    with patch.object(FedPatch, "response", counting):
        yield solved
