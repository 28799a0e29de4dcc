"""A problem as plain values and arrays, for a checkpoint."""

from dataclasses import replace
from typing import Any

from formicary.core.errors import InputError
from formicary.core.problem.origins import Roads, plain_node
from formicary.core.problem.problem import Problem, coordinate_problem, matrix_problem


def problem_state(problem: Problem) -> dict[str, Any]:
    """All that `problem_from` needs to make it again. The user's table stays in their file."""
    state = {name.lstrip("_"): value for name, value in problem.__getstate__().items()}
    roads = problem.roads and {
        **vars(problem.roads),
        "nodes": [*map(plain_node, problem.roads.nodes)],
    }
    variant = problem.variant and problem.variant.replace()
    if variant and any(map(callable, variant.options().values())):
        variant = variant.digest_of()  # no file holds a function
    return {**state, "table": None, "roads": roads, "variant": variant}


def problem_from(state: dict[str, Any], expected: Problem | None = None) -> Problem:
    """Checked as any other problem is. `expected` supplies a variant that holds a function."""
    variant = state.get("variant")
    if isinstance(variant, str):
        if not (expected and expected.variant and expected.variant.digest_of() == variant):
            raise InputError("its problem holds a function. Give that same problem as problem=.")
        variant = expected.variant
    shared = {
        key: state[key] for key in ("name", "metric", "labels", "ids", "fixed_edges", "display")
    }
    if state["matrix"] is None:
        problem = coordinate_problem(state["coordinates"], formula=state["formula"], **shared)
    else:
        problem = matrix_problem(state["matrix"], **shared)
    routed = problem.with_route(state["start"], state["end"], state["open"])
    remembered = {key: state[key] for key in ("source", "unit", "on_earth") if key in state}
    roads = Roads(**state["roads"]) if state.get("roads") else None
    return replace(routed, _optimum=state["optimum"], roads=roads, variant=variant, **remembered)
