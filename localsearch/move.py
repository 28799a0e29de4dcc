"""What the built-in searches share."""

from formicary import LocalSearch, option


class Move(LocalSearch):
    """The driver shows `try_city` only the first `neighbours` of each city's candidates."""

    neighbours: int | None = option(None, low=1, help="candidates tried at a city; none for all")
