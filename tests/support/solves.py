from contextlib import contextmanager
from unittest.mock import patch

from analysis.fed.model import FedModel


@contextmanager
def counted_solves():
    """Gives a list, which gets each antenna that the fed model solves."""
    solved, real = [], FedModel.__init__

    def counting(model, antenna, *rest):
        solved.append(antenna)
        real(model, antenna, *rest)

    with patch.object(FedModel, "__init__", counting):
        yield solved
