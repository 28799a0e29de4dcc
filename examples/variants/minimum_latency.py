"""A kind of problem of your own: minimum latency, or the travelling repairman.

What counts is how long the customers wait in all, and not how far the van goes.
"""

import numpy as np

import formicary


class Latency(formicary.Variant):
    """The sum of the times at which the cities are reached, each times its urgency."""

    urgency: object = formicary.option(None, help="a number for each city; none for all alike")

    def prepare(self, problem):
        given = 1 if self.urgency is None else self.urgency
        self.weights = np.full(problem.cities, given, float)
        for city in np.flatnonzero(~(self.weights >= 0)):
            raise formicary.InputError(f"{problem.describe(city)} needs an urgency of 0 or more.")

    @formicary.rule
    @staticmethod
    def cost(plan, weights):
        tour, time, total = plan.tour, 0.0, 0.0
        for at in range(1, len(tour)):
            time += plan.distance(tour[at - 1], tour[at])
            total += weights[tour[at]] * time
        return total

    def schedule(self, problem, tour):
        legs = problem.distances(tour[:-1], tour[1:])
        return [{"arrival": time} for time in [0.0, *np.cumsum(legs).tolist()]]


if __name__ == "__main__":
    problem = formicary.load("sample:uniform-50", variant=Latency)
    shortest = formicary.solve("sample:uniform-50", seed=1).tour
    print(f"the shortest tour  {problem.length(shortest):10.1f}")
    for recipe in ("hho-acs", "auto"):
        result = formicary.solve(problem, recipe, seed=1, iterations=20)
        print(f"{recipe:18} {result.length:10.1f}")

    # The same as a plain function of the tour, which is far slower.
    def waiting(tour):
        return np.cumsum(problem.distances(tour[:-1], tour[1:])).sum()

    slow = formicary.solve(
        formicary.load("sample:uniform-50", variant=waiting), seed=1, iterations=1
    )
    print(f"a Python function  {slow.length:10.1f}")
