"""The two classic construction rules."""

from formicary import Construction, Step, option, rule
from formicary.kit import unchecked


@unchecked
def _proportional(step: Step) -> int:
    return step.roulette()


@unchecked
def _pseudo_random(step: Step, q0: float) -> int:
    return step.strongest() if step.random() < q0 else step.roulette()


class Proportional(Construction):
    """Takes an unvisited candidate with probability in proportion to τ^α · η^β."""

    name = "proportional"
    choose = rule(_proportional)


class PseudoRandom(Construction):
    """With probability q0 takes the candidate of largest τ^α · η^β; otherwise as `proportional`.

    After Dorigo and Gambardella's Ant Colony System.
    """

    name = "pseudo-random"
    choose = rule(_pseudo_random)

    q0: float = option(0.9, low=0, high=1, help="the share of steps that take the strongest edge")
