"""The double bridge."""

from formicary import Perturbation, option, rule
from formicary.kit import Tour, inlined


@inlined
def _further(tour: Tour, city: int, most: int) -> int:
    for _ in range(1 + tour.below(most)):
        city = tour.next(city)
    return city


class DoubleBridge(Perturbation):
    """Three short stretches in a row, at a random place, take the opposite order.

    None is reversed, and no 3-opt move takes it back. With `focused` it makes an iterated local
    search. After Martin, Otto and Felten's large-step Markov chains.
    """

    name = "double-bridge"

    stretch: int = option(30, low=1, help="the most cities in a stretch")

    @rule
    @staticmethod
    def perturb(tour: Tour, ant: int, stretch: int) -> None:
        most, before = min(stretch, (tour.cities - 1) // 3), tour.below(tour.cities)
        first_end = _further(tour, before, most)
        second_end = _further(tour, first_end, most)
        third_end = _further(tour, second_end, most)
        first, second = tour.next(before), tour.next(first_end)
        tour.move_segment(second, second_end, third_end)
        tour.move_segment(first, first_end, second_end)
