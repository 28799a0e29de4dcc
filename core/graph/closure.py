"""Open routes and fixed edges as one thing: locked edges of a closed tour.

An open route gets one more city, its link, which closes it at no cost and is locked to a
given start or end. Locked edges form chains, which every tour holds whole.
"""

import numpy as np

from formicary.core.arrays import Flags, Ints, Tour, Tours
from formicary.core.compiling.functions import compiled
from formicary.core.compiling.structs import Struct
from formicary.core.graph.ruler import LOCKED, MATRIX, Ruler, make_ruler
from formicary.core.problem.problem import Problem


class Chains(Struct):
    symmetric: bool
    cities: Ints  # chain after chain
    starts: Ints  # where each begins in `cities`, and where the last ends
    chain_of: Ints  # by city, or -1
    follower: Ints  # by city: the next in its chain, or -1


class Closure:
    """Translates between a problem's routes and the closed tours of the search."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.link = problem.cities if problem.open else None
        self.size = problem.cities + problem.open
        self.edges = [(int(a), int(b)) for a, b in problem.fixed_edges]
        if self.link is not None and problem.start is not None:
            self.edges.append((self.link, problem.start))
        if self.link is not None and problem.end is not None:
            self.edges.append((problem.end, self.link))
        chains = self._find_chains()
        # Ants set out along this chain, so the commonest routes need no mending.
        self.depot = -1 if not problem.variant or problem.start is None else problem.start
        opening = chains[0] if chains else [self.depot] * (self.depot >= 0)
        self.opening: Ints = np.array(opening, np.int32)
        self._chains = self._pack(chains) if self.edges else None

    def _find_chains(self) -> list[list[int]]:
        onward: dict[int, list[int]] = {} if self.link is None else {self.link: []}
        for a, b in self.edges:
            onward.setdefault(a, []).append(b)
            onward.setdefault(b, []).extend([a] if self._problem.symmetric else [])
        entered = {b for _, b in self.edges}
        if self._problem.symmetric:
            heads = [city for city, others in onward.items() if len(others) < 2]
        else:
            heads = [city for city in onward if city not in entered]
        chains, seen = [], set[int]()
        for head in heads or list(onward)[:1]:  # no head: the locked edges are a whole tour
            chain, ahead = [], [head]
            while ahead := [city for city in ahead if city not in seen]:
                chain.append(ahead[0])
                seen.add(ahead[0])
                ahead = onward[ahead[0]]
            if chain:
                chains.append(chain)
        return sorted(chains, key=lambda chain: self.link not in chain)

    def _pack(self, chains: list[list[int]]) -> Chains:
        chain_of, follower = np.full((2, self.size), -1, np.int32)
        for number, chain in enumerate(chains):
            chain_of[chain], follower[chain[:-1]] = number, chain[1:]
        return Chains(
            symmetric=self._problem.symmetric,
            cities=np.concatenate(chains).astype(np.int32),
            starts=np.cumsum([0, *map(len, chains)]).astype(np.int32),
            chain_of=chain_of,
            follower=follower,
        )

    def lock(self, ruler: Ruler) -> Ruler:
        """`ruler` with the link and the locked edges."""
        if self.link is None and not self.edges:
            return ruler
        arcs = self.edges + ([(b, a) for a, b in self.edges] if ruler.symmetric else [])
        if ruler.formula == MATRIX:
            matrix = np.pad(ruler.matrix, (0, self.size - ruler.size))
            for arc in arcs:
                matrix[arc] = LOCKED
            return make_ruler(MATRIX, matrix, symmetric=ruler.symmetric)
        partners = np.full((self.size, 2), -1, np.int32)
        for a, b in arcs:
            partners[a, int(partners[a, 0] >= 0)] = b
        return make_ruler(
            ruler.formula, ruler.points, symmetric=True, size=self.size, partners=partners
        )

    def mend(self, tours: Tours, *, compile: bool = True) -> None:
        """Make each tour hold every locked edge, in place."""
        if self._chains:
            join = _join_chains if compile else _join_chains.py_func
            placed = np.empty(len(self._chains.starts), np.uint8)
            join(self._chains, tours, np.empty(self.size, np.int32), placed)

    def to_tour(self, route: Ints) -> Tour:
        return route if self.link is None else np.append(route, np.int32(self.link))

    def to_route(self, tour: Tour) -> Ints:
        """The problem's route: from its start, without the link; a closed one from city 0."""
        start, end = self._problem.start, self._problem.end
        first = (start or 0) if self.link is None else self.link
        turned: Ints = np.roll(tour, -int(np.argmax(tour == first)))
        if self.link is None:
            return turned
        route = turned[1:]
        backwards = (start is not None and route[0] != start) or end not in (None, route[-1])
        return route[::-1] if backwards else route


@compiled
def _join_chains(chains: Chains, tours: Tours, scratch: Ints, placed: Flags) -> None:
    size, count = len(scratch), len(chains.starts) - 1
    for row in range(len(tours)):
        tour, missing = tours[row], len(chains.cities) - count
        for position in range(size):
            city, after = tour[position], tour[position + 1 if position + 1 < size else 0]
            if chains.follower[city] == after or (
                chains.symmetric and chains.follower[after] == city
            ):
                missing -= 1
        if missing <= 0:
            continue
        for chain in range(count):
            placed[chain] = 0
        for position in range(size):
            scratch[position] = tour[position]
        filled = 0
        for position in range(size):
            city = scratch[position]
            chain = chains.chain_of[city]
            if chain < 0:
                tour[filled] = city
                filled += 1
            elif not placed[chain]:  # a chain goes where its first city met stood
                placed[chain] = 1
                first, last = chains.starts[chain], chains.starts[chain + 1] - 1
                backwards = chains.symmetric and city == chains.cities[last]
                for step in range(last - first + 1):
                    tour[filled] = chains.cities[last - step if backwards else first + step]
                    filled += 1
