"""Antennas of free outline, with sizes in millimetres."""

import numpy as np
import shapely
from shapely import box

from analysis.antenna import Antenna, EdgeFeed, Layer, Outline, ProbeFeed, Substrate, Via
from analysis.parts.polygons import polygons_of
from analysis.triangles.response import FedOutline

FR4_BOARD = Substrate(4.4, 1.6e-3, loss_tangent=0.02)


def copper(*shapes):
    return Outline(*polygons_of(shapely.transform(shapely.union_all(shapes), lambda points: points / 1e3)))


def drawn(shape, feed=None, board=FR4_BOARD, **more):
    return Antenna(board, copper(shape), feed, **more)


def probe(x, y, diameter=1.0):
    return ProbeFeed(x / 1e3, y / 1e3, diameter / 1e3)


def edge(x, y):
    return EdgeFeed(x / 1e3, y / 1e3)


def via(x, y, diameter=1.0):
    return Via(x / 1e3, y / 1e3, diameter / 1e3)


def layer(permittivity, thickness, loss=0.0, shape=None):
    return Layer(permittivity, thickness / 1e3, loss, shape and copper(shape))


def centred(width, length, x=0.0, y=0.0):
    return box(x - width / 2, y - length / 2, x + width / 2, y + length / 2)


def disc(radius, x=0.0, y=0.0):
    return shapely.Point(x, y).buffer(radius, quad_segs=24)


def corner_cut(side, cut):
    half = side / 2
    corners = [(-half, -half), (half - cut, -half), (half, cut - half), (half, half), (cut - half, half)]
    return shapely.Polygon([*corners, (-half, half - cut)])


def minima(hz, s11, below=0.93):
    size = np.abs(s11)
    return hz[1:-1][(size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]) & (size[1:-1] < below)]


def trace(antenna, start, stop):
    hz = np.linspace(start, stop, 4001)
    return hz, FedOutline(antenna, start, stop).response().s11(hz)


def ohms(antenna, hz):
    s11 = trace(antenna, hz, 1.1 * hz)[1][0]
    return 50 * (1 + s11) / (1 - s11)


U_SLOT = drawn(centred(36, 26) - (centred(12, 20) - centred(8, 20, 0, 2)), probe(0, 0), Substrate(1, 5e-3))
E_SHAPE = drawn(centred(40, 26) - centred(2, 20, 7, -8) - centred(2, 20, -7, -8), probe(0, -8))
