"""The errors and warnings Formicary raises."""

import difflib
from collections.abc import Iterable


class FormicaryError(Exception):
    """Base of every error Formicary raises on purpose."""


class InputError(FormicaryError, ValueError):
    """A problem, tour or file cannot be used as given."""


class NoTourError(InputError):
    """No tour was found that avoids every forbidden edge and keeps its variant's limits."""


class SettingError(FormicaryError, ValueError):
    """A name, option or combination of components is not valid."""


class PluginError(FormicaryError):
    """A plugin broke its contract."""


class UnsuitedError(PluginError, SettingError):
    """A plugin broke its contract only because it was not written for this kind of problem."""


class FormicaryWarning(UserWarning):
    """Something worth knowing that does not stop the run."""


def suggest(name: object, valid: Iterable[str]) -> str:
    """The end of an error message: the nearest valid name, then all of them."""
    names = sorted(valid)
    if not names:
        return "There are none."
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    guess = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{guess}Choose from: {', '.join(names)}."
