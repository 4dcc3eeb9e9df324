import math

from analysis.antenna import Antenna, LineFeed, Rectangle, Substrate


def patch(width, length, thickness, permittivity, *, margin=math.inf, feed=None, in_plane=None, loss=0.0, **more):
    """Sizes in millimetres."""
    board = Substrate(permittivity, thickness / 1e3, in_plane, loss, margin / 1e3)
    return Antenna(board, Rectangle(width / 1e3, length / 1e3), feed, **more)


def line(width, length, offset=0.0, inset=0.0, gap=0.0):
    return LineFeed(*(size / 1e3 for size in (width, length, offset, inset, gap)))


FR4 = Antenna(Substrate(4.5, 1.5e-3, loss_tangent=0.02), Rectangle(35.3e-3, 11.8e-3), LineFeed(2.7e-3, 10e-3))
RO3006 = patch(40.8, 13.6, 1.27, 6.15, feed=line(2.7, 10), loss=0.002)
INSET_A = patch(37.35, 28.55, 1.6, 4.5, feed=line(3.05, 10, inset=7.94, gap=1.4), loss=0.02)
INSET_B = patch(42.0, 29.26, 1.43, 4.2, feed=line(2.41, 19.1, inset=7.0, gap=0.99), loss=0.02)
TAPED = patch(31.3, 24.27, 1.575, 4.1, feed=line(3.1, 10), loss=0.01)
