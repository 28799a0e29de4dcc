"""How names and numbers are written in tables and plots."""

from formicary.core.solving.budget import Budget


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out so that they do nothing."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def length_text(length: float) -> str:
    """A length with no exponent: whole if it is, else to two decimals or four figures."""
    if float(length).is_integer():
        return str(int(length))
    return f"{length:.2f}" if abs(length) >= 10 else f"{length:.4g}"


def counted(count: int, noun: str) -> str:
    """As in "1 run" and "1,200 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def budget_text(budget: Budget) -> str:
    limits = [
        counted(budget.iterations, "iteration") if budget.iterations else "",
        counted(budget.tours, "tour") if budget.tours else "",
        f"{budget.time_limit:.15g} s" if budget.time_limit else "",
    ]
    return " or ".join(filter(None, limits)) or "each recipe's own"
