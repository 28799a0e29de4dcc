"""The nearest cities in each quadrant around a city, a query that scipy's k-d tree lacks.

The cities, in their order along the Hilbert curve, are the leaves of a binary tree of boxes.
"""

import math

import numpy as np

from formicary import Geometry
from formicary.kit import FloatTable, Ints, IntTable, Struct, inlined, unchecked

_LEAF = 8
QUADRANTS = 4
_DEEPEST = 64


class _Tree(Struct):
    curve: Ints
    points: FloatTable  # in the curve's order
    boxes: FloatTable  # node i has the children 2i and 2i + 1; columns: low x, y, then high x, y
    stack: Ints
    gaps: FloatTable  # of the cities found: a row per quadrant, then one for all directions


def by_quadrant(geometry: Geometry, points: FloatTable, each: int, nearest: int) -> IntTable:
    """(cities, 5, max(each, nearest)): `each` per quadrant, then the `nearest`; -1 for none."""
    curve, width = geometry.curve.copy(), max(each, nearest)
    ordered = np.ascontiguousarray(points[curve])
    firsts = np.arange(0, len(curve), _LEAF)
    leaves = 1 << (len(firsts) - 1).bit_length()
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    boxes[leaves : leaves + len(firsts), :2] = np.minimum.reduceat(ordered, firsts)
    boxes[leaves : leaves + len(firsts), 2:] = np.maximum.reduceat(ordered, firsts)
    while (leaves := leaves // 2) > 0:
        pairs = boxes[2 * leaves : 4 * leaves].reshape(leaves, 2, 4)
        boxes[leaves : 2 * leaves] = np.hstack([pairs[..., :2].min(1), pairs[..., 2:].max(1)])
    tree = _Tree(
        curve=curve,
        points=ordered,
        boxes=boxes,
        stack=np.empty(_DEEPEST, np.int32),
        gaps=np.empty((QUADRANTS + 1, width)),
    )
    found = np.full((len(curve), (QUADRANTS + 1) * width), -1, np.int32)
    for piece in geometry.slices(1000):
        _search(tree, piece.start, piece.stop, each, nearest, found)
    return found.reshape(len(curve), QUADRANTS + 1, width)


@inlined
def _offset(tree: _Tree, node: int, x: float, y: float) -> float:
    """The squared distance from a point to a box."""
    box = tree.boxes[node]
    across, up = max(box[0] - x, x - box[2], 0.0), max(box[1] - y, y - box[3], 0.0)
    return float(across * across + up * up)


@inlined
def _may_help(tree: _Tree, node: int, x: float, y: float, each: int, nearest: int) -> bool:
    box = tree.boxes[node]
    west, south, east, north = box[0] - x, box[1] - y, box[2] - x, box[3] - y
    gap, gaps = _offset(tree, node, x, y), tree.gaps
    return bool(
        gap < gaps[QUADRANTS, nearest - 1]
        or (east > 0 and north >= 0 and gap < gaps[0, each - 1])
        or (west <= 0 and north > 0 and gap < gaps[1, each - 1])
        or (west < 0 and south <= 0 and gap < gaps[2, each - 1])
        or (east >= 0 and south < 0 and gap < gaps[3, each - 1])
    )


@inlined
def _insert(tree: _Tree, found: Ints, group: int, count: int, city: int, gap: float) -> None:
    gaps, first, place = tree.gaps[group], group * len(tree.gaps[0]), count - 1
    if gap < gaps[place]:
        while place and gaps[place - 1] > gap:
            gaps[place], found[first + place] = gaps[place - 1], found[first + place - 1]
            place -= 1
        gaps[place], found[first + place] = gap, city


@unchecked
def _search(tree: _Tree, first: int, last: int, each: int, nearest: int, found: IntTable) -> None:
    leaves, size = len(tree.boxes) // 2, len(tree.curve)
    for origin in range(first, last):
        x, y, row = tree.points[origin, 0], tree.points[origin, 1], found[tree.curve[origin]]
        for group in range(QUADRANTS + 1):
            for place in range(len(tree.gaps[0])):
                tree.gaps[group, place] = math.inf
        # Its own leaf first, then the other half of each ever larger box around it.
        own, depth = leaves + origin // _LEAF, 0
        while own >> depth > 1:
            depth += 1
        for level in range(depth):
            tree.stack[depth - 1 - level] = (own >> level) ^ 1
        tree.stack[depth], depth = own, depth + 1
        while depth:
            depth -= 1
            node = tree.stack[depth]
            if not _may_help(tree, node, x, y, each, nearest):
                continue
            if node < leaves:
                later = int(_offset(tree, 2 * node + 1, x, y) < _offset(tree, 2 * node, x, y))
                tree.stack[depth], tree.stack[depth + 1] = 2 * node + 1 - later, 2 * node + later
                depth += 2
                continue
            for other in range((node - leaves) * _LEAF, min(size, (node - leaves + 1) * _LEAF)):
                east, north = tree.points[other, 0] - x, tree.points[other, 1] - y
                gap, city = east * east + north * north, tree.curve[other]
                if other != origin:
                    _insert(tree, row, QUADRANTS, nearest, city, gap)
                if east != 0 or north != 0:
                    upper = north > 0 or (north == 0 and east > 0)
                    quadrant = int(east <= 0) if upper else 2 + int(east >= 0)
                    _insert(tree, row, quadrant, each, city, gap)
