"""A user's construction rule beside the same rule built in. It should be within 10%.

    python benchmarks/user_rule.py [--rounds N] [--seconds S]

Each solver makes the same tours from the same seed. They take turns, and the best round counts.
"""

import argparse
import warnings

import numpy as np
from tabulate import tabulate

import formicary

INSTANCES = ("sample:uniform-200", "sample:uniform-1000")
STEPS_A_SECOND = 20e6  # only sizes a round


class Copied(formicary.Construction):
    """The built-in `pseudo-random`, as a user would write it."""

    q0: float = 0.9

    @formicary.rule
    @staticmethod
    def choose(step, q0):
        return step.strongest() if step.random() < q0 else step.roulette()


def is_greedy(step, q0):
    return step.random() < q0


class WithHelper(Copied):
    @formicary.rule
    @staticmethod
    def choose(step, q0):
        return step.strongest() if is_greedy(step, q0) else step.roulette()


class WithNumpy(Copied):
    @formicary.rule
    @staticmethod
    def choose(step, q0):
        return step.candidates[np.argmax(step.weights)] if step.random() < q0 else step.roulette()


class Uncompiled(Copied):
    @formicary.rule
    @staticmethod
    def choose(step, q0):
        return step.strongest() if step.random() < float(repr(q0)) else step.roulette()


RULES = {
    "built in": "pseudo-random",
    "the same, by a user": Copied,
    "calling a helper": WithHelper,
    "with np.argmax": WithNumpy,
    "not compilable": Uncompiled,
}


def measure(problem: formicary.Problem, rounds: int, seconds: float) -> dict[str, float]:
    """Tours a second for each rule."""
    iterations = max(1, round(seconds * STEPS_A_SECOND / (25 * problem.cities)))
    rates, tours = dict.fromkeys(RULES, 0.0), set()
    for _ in range(rounds):
        for title, rule in RULES.items():
            solver, slow = formicary.Solver(construction=rule, ants=25), rule is Uncompiled
            if slow and rates[title]:
                continue
            result = solver.solve(problem, seed=1, iterations=2 if slow else iterations)
            rates[title] = max(rates[title], result.tours_built / result.seconds)
            if not slow:
                tours.add(tuple(result.tour))
    assert len(tours) == 1, "the rules are meant to be the same"
    return rates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.25, help="of one round of one rule")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "The rule Uncompiled")
    rows = []
    for instance in INSTANCES:
        rates = measure(formicary.load(instance), arguments.rounds, arguments.seconds)
        rows += [
            (instance, title, f"{rate:,.0f}", f"{rate / rates['built in']:.3f}")
            for title, rate in rates.items()
        ]
    print(tabulate(rows, ("instance", "rule", "tours/s", "of built in"), disable_numparse=True))


if __name__ == "__main__":
    main()
