"""The tools for compiled plugins. The built-in components use these and nothing else."""

from formicary.core.arrays import Flags, Floats, FloatTable, Ints, IntTable, Singles
from formicary.core.colony.colony import Searched
from formicary.core.colony.scent import Scent
from formicary.core.colony.trails import Trails
from formicary.core.colony.trials import Trial
from formicary.core.compiling.functions import compiled, inlined, unchecked
from formicary.core.compiling.jobs import Job, scratch, spread
from formicary.core.compiling.streams import Stream, draw_seed
from formicary.core.compiling.structs import Struct
from formicary.core.components.base import blame
from formicary.core.components.evolution import seeded_random, select_rows
from formicary.core.problem.limits import require_memory
from formicary.core.search.chain import SearchTiming
from formicary.core.search.gauge import Gauge
from formicary.core.search.improver import Improver
from formicary.core.search.ledger import is_gain
from formicary.core.search.plans import Plan
from formicary.core.search.tour import Tour

__all__ = [
    "Flags",
    "FloatTable",
    "Floats",
    "Gauge",
    "Improver",
    "IntTable",
    "Ints",
    "Job",
    "Plan",
    "Scent",
    "SearchTiming",
    "Searched",
    "Singles",
    "Stream",
    "Struct",
    "Tour",
    "Trails",
    "Trial",
    "blame",
    "compiled",
    "draw_seed",
    "inlined",
    "is_gain",
    "require_memory",
    "scratch",
    "seeded_random",
    "select_rows",
    "spread",
    "unchecked",
]
