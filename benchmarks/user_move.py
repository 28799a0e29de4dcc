"""A user's 2-opt, as the manual gives it, beside the built-in one. It should reach 0.95.

    python benchmarks/user_move.py [--rounds N]

They take turns on 1,000 cities, and the ratio of their speeds is the median over the rounds.
"""

import argparse
import statistics

from harness import hardware, show

import formicary


class MyTwoOpt(formicary.LocalSearch):
    @formicary.rule
    @staticmethod
    def try_city(tour, a):
        for direction in (1, -1):
            b = tour.neighbour(a, direction)
            for c in tour.candidates(a):
                saved = tour.distance(a, b) - tour.distance(a, c)
                if saved <= 0:
                    break
                d = tour.neighbour(c, direction)
                gain = saved + tour.distance(c, d) - tour.distance(b, d)
                if d != a and tour.is_gain(gain):
                    tour.exchange(a, b, c, d)
                    return gain
        return 0.0


class OneSided(formicary.LocalSearch):
    """Looks only at the edge after the city, so it does less work and finds longer tours."""

    @formicary.rule
    @staticmethod
    def try_city(tour, a):
        b = tour.next(a)
        for c in tour.candidates(a):
            d = tour.next(c)
            saved = tour.distance(a, b) - tour.distance(a, c)
            if saved <= 0:
                break
            gain = saved + tour.distance(c, d) - tour.distance(b, d)
            if d != a and tour.is_gain(gain):
                tour.exchange(a, b, c, d)
                return gain
        return 0.0


SEARCHES = {"built in": "2-opt", "the manual's": MyTwoOpt, "one-sided": OneSided}
# By title: the solver's settings, iterations and threads.
SETTINGS = {
    "plain ants": ({"ants": 25}, 20, 1),
    "two threads": ({"ants": 25}, 30, 2),
    "focused ants": ({"construction": "focused", "ants": 1000}, 50, 1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=31)
    rounds, problem, rows = parser.parse_args().rounds, formicary.load("sample:uniform-1000"), []
    for title, (settings, iterations, threads) in SETTINGS.items():
        results = {name: [] for name in SEARCHES}
        for seed in range(rounds):
            for name in list(SEARCHES)[:: 1 if seed % 2 else -1]:
                solver = formicary.Solver(local_search=SEARCHES[name], **settings)
                budget = {"iterations": iterations, "threads": threads}
                results[name].append(solver.solve(problem, seed=seed, **budget))
        for name, own in results.items():
            pairs = list(zip(own, results["built in"], strict=True))
            speed = statistics.median(result.tours_built / result.seconds for result in own)
            share = statistics.median(theirs.seconds / ours.seconds for ours, theirs in pairs)
            length = statistics.mean(result.length for result in own)
            same = sum(ours.tour == theirs.tour for ours, theirs in pairs)
            cells = (f"{speed:,.0f}", f"{share:.3f}", f"{length:,.0f}", f"{same} of {rounds}")
            rows.append((title, name, *cells))
    headers = ("setting", "2-opt", "tours/s", "of built in", "mean length", "same tour")
    show(hardware(), headers, rows)


if __name__ == "__main__":
    main()
