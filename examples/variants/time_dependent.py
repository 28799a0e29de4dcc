"""A kind of problem of your own: the time-dependent TSP, with a rush hour and a deadline.

The speed changes at set times, also in the middle of an edge, so leaving later never means
arriving sooner. After Ichoua, Gendreau and Potvin, "Vehicle dispatching with time-dependent
travel times".
"""

import numpy as np

import formicary


def arrival(time, distance, period, pace):
    while True:
        slot = int(time // period)
        speed, left = pace[min(slot, len(pace) - 1)], (slot + 1) * period - time
        if slot >= len(pace) - 1 or distance <= speed * left:
            return time + distance / speed
        time, distance = np.nextafter((slot + 1) * period, np.inf), distance - speed * left


def duration(plan, period, pace, slow):
    tour, time = plan.tour, 0.0
    for at in range(len(tour)):
        a, b = tour[at], tour[(at + 1) % len(tour)]
        time = arrival(time, plan.distance(a, b), period, pace[1 if slow[a] or slow[b] else 0])
    return time


class TimeDependent(formicary.Variant):
    """The time at which the vehicle is back. Edges at a city of the centre have other speeds."""

    period: float = formicary.option(1.0, above=0, help="how long each speed lasts")
    speeds: tuple[float, ...] = formicary.option((1.0,), help="the last one goes on for ever")
    centre_speeds: tuple[float, ...] = formicary.option((1.0,), help="as many")
    centre: object = formicary.option(None, help="for each city, whether it lies there")
    deadline: float = formicary.option(1e100, above=0, help="the latest return")

    def prepare(self, problem):
        speeds = self.speeds, self.centre_speeds
        if len(speeds[0]) != len(speeds[1]) or min(speeds[0] + speeds[1], default=0) <= 0:
            raise formicary.InputError("Give as many speeds as centre_speeds, all above 0.")
        self.pace, self.slow = np.array(speeds), np.full(problem.cities, self.centre, bool)

    cost = formicary.rule(duration)

    @formicary.rule
    @staticmethod
    def excess(plan, period, pace, slow, deadline):
        return max(duration(plan, period, pace, slow) / deadline - 1, 0.0)


if __name__ == "__main__":
    cities = formicary.Problem.from_coordinates(60 * np.random.default_rng(0).random((40, 2)))
    centre = np.hypot(*(cities.coordinates - 30).T) < 20
    day = TimeDependent(period=2, speeds=(40, 45, 40), centre_speeds=(10, 35, 15), centre=centre)
    problem = formicary.load(cities, variant=day)
    print(f"the shortest tour {problem.length(formicary.solve(cities, seed=1).tour):.2f} h")
    print(f"the quickest tour {formicary.solve(problem, seed=1).length:.2f} h")
