"""The built-in local searches."""

from formicary import Component, hookimpl
from formicary.localsearch.lin_kernighan import LinKernighan
from formicary.localsearch.or_opt import OrOpt
from formicary.localsearch.swap import Swap
from formicary.localsearch.three_opt import Displacement, ThreeOpt
from formicary.localsearch.two_opt import TwoOpt

__all__: list[str] = []


@hookimpl
def formicary_components() -> list[type[Component]]:
    return [TwoOpt, OrOpt, ThreeOpt, LinKernighan, Swap, Displacement]
