"""Lets a solver take a problem by its path or name, although core reads no such files."""

import os
from collections.abc import Callable
from typing import Any

load: Callable[[str | os.PathLike[str]], Any]
"""`formicary.load`. The package puts it here as it is imported."""
