"""Lists what is promised to users, a fact a line: python tools/interface.py FILE.txt

A test compares it with the committed list. Within a major version, lines may only be added.
"""

import dataclasses
import inspect
import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
from click.testing import CliRunner

import formicary
from formicary import experiments, kit, testing
from formicary.cli import main
from formicary.core.colony.guided import ALLOWS, ARRIVE
from formicary.core.colony.kernel import AFTER_STEP, CHOICE
from formicary.core.components import hooks
from formicary.core.components.base import declared
from formicary.core.components.kinds import KINDS
from formicary.core.search.driver import MOVE, PERTURBATION
from formicary.core.search.plans import COST, EXCESS, LAY_OUT

PROBLEM = "sample:grid-16"
# Of the objects that users are handed, only these members are promised.
MEMBERS = {
    "Problem": "from_coordinates from_matrix with_route select name cities metric coordinates "
    "matrix symmetric labels ids fixed_edges start end open best_known distances length check_tour "
    "unit walk variant violations routes schedule describe",
    "Solver": "from_recipe load save with_settings settings components solve start construction "
    "heuristic pheromone local_search local_search_on controllers engine ants candidates name "
    "bound",
    "Component": "name kind options replace serves",
    "Run": "problem solver budget seed rng graph iteration tours_built seconds progress best_tour "
    "best_length initial_tour diagnostics stopped stop count_tours measure improve offer record "
    "new_colony threads prove lower_bound",
    "Colony": "run graph rng ants trails parameters iteration tours lengths ant_lengths best_tour "
    "best_length iteration_best iterate receive scent trails_named walk sample",
    "Trails": "values assign evaporate deposit blend blend_on_visit clamp along branching_factor "
    "get set",
    "Parameters": "get hold is_held is_per_ant limits",
    "Graph": "cities symmetric candidates candidate_distances distances typical_distance "
    "greedy_tour greedy_length distance link fixed_edges penalty numbers check_tours "
    "depot lay_out order_of",
    "Geometry": "cities symmetric points nearest distances check_time distance between plane "
    "curve penalty numbers slices prove_bound reprice whole",
    "Step": "city position ant ants cities candidates weights trails heuristic distances visited "
    "random roulette strongest previous tour distance trail set_trail",
    "Search": "run colony finished step finish result save",
    "Sample": "tours lengths candidates allowed chosen",
    "InputFile": "path data head text option members member xml",
    "Searched": "tours ant_lengths",
    "Tour": "cities symmetric exhaustive next previous neighbour steps distance candidates "
    "candidate_distances is_gain random below exchange swap_segments move_segment mark undo change",
    "Improver": "tour stream complete refresh load save keep wake perturb descend",
    "Gauge": "measure",
    "Routing": "terms",
    "Terms": "depot vehicles capacity pace demands opens closes service",
    "Generalised": "group_of",
    "Plan": "cities depot order tour length distance add",
    "Job": "number stream stopped",
    "Stream": "random below restart",
    "Scent": "table weigh",
    "SearchTiming": "improve",
    "Trial": "probe rerun hand_over out_of_budget",
    "Tuning": "load best settings change improved report to_dict save_report",
    "Ablation": "steps report to_dict save_report",
    "Comparison": "load runs failures recipes instances seed versions select report to_dict "
    "save_report",
}
CONSTRUCTED = (
    "Solver Budget Gauge Improver Searched SearchTiming Stream Trial blame scratch".split()
)
# Keywords that a promised signature has gained. Each has a line of its own, so the old line stays.
ADDED = {
    "formicary.kit.Improver": ("moves",),
    "Comparison.save_report": ("target_gap",),
    "formicary.Solver": ("bound",),
    "formicary.option": ("tune", "log", "when"),
    "formicary.load": (
        "cost",
        "visit",
        "reader",
        "start",
        "variant",
        "capacity",
        "vehicles",
        "speed",
    ),
    "formicary.testing.check_component": ("problem",),
}
RULES = [
    ("Construction", CHOICE),
    ("Construction", AFTER_STEP),
    ("Pheromone", AFTER_STEP),
    ("LocalSearch", MOVE),
    ("Perturbation", PERTURBATION),
    *(("Variant", each) for each in (COST, EXCESS, LAY_OUT, ALLOWS, ARRIVE)),
]
# Their keys are users' names for things.
FREE_KEYS = (
    "recipes",
    "instances",
    "versions",
    "settings",
    "best_parameters",
    "asked",
    "space",
    "influence",
)


def signature(function: object, without: Sequence[str] = ()) -> str:
    """Without annotations, whose spelling depends on the versions of Python and NumPy."""
    found = inspect.signature(function)
    given = [p for p in found.parameters.values() if p.name not in ("self", *without)]
    kept = [p.replace(annotation=p.empty) for p in given]
    return re.sub(r"<.*?>", "...", str(inspect.Signature(kept)))


def calls(path: str, function: object) -> Iterator[str]:
    added, given = ADDED.get(path, ()), inspect.signature(function).parameters
    yield path + signature(function, without=added)
    yield from (f"{path}(..., {each}={given[each].default!r})" for each in added)


def functions(module: object) -> Iterator[str]:
    for name in module.__all__:
        member, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.isfunction(member) or name in CONSTRUCTED:
            yield from calls(path, member)
        elif isinstance(member, type) and issubclass(member, Exception):
            yield f"{path}: {', '.join(base.__name__ for base in member.__bases__)}"
        else:
            yield path


def members(*experiments_made: object) -> Iterator[str]:
    colonies = []

    class Spy(formicary.Controller):
        def start(self, colony):
            colonies.append(colony)

    search = formicary.Solver(controllers=[Spy]).start(PROBLEM, iterations=1)
    result = search.finish()
    colony, run = colonies[0], colonies[0].run
    handed = [run.problem, run.solver, run, colony, colony.trails, colony.parameters, run.graph]
    improver, sample = kit.Improver(run), colony.sample()
    handed += [search, sample, improver, improver.tour, improver.stream, colony.scent]
    handed += [
        kit.SearchTiming(run),
        kit.Searched([], []),
        kit.Trial(colony, colony.controllers[0]),
    ]
    objects = {
        type(each).__name__: each for each in (*handed, run.graph.geometry, *experiments_made)
    }
    objects.update(Component=Spy(), Step=formicary.Step, Job=kit.Job, Result=result)
    objects.update(Gauge=kit.Gauge(run), Plan=kit.Plan)
    routing, grouped = "routing", ("generalised", {"groups": range(16)})
    for variant in (formicary.load(PROBLEM, variant=each).variant for each in (routing, grouped)):
        objects[type(variant).__name__] = variant
    objects["Terms"] = objects["Routing"].terms
    objects["InputFile"] = formicary.InputFile(__file__)
    fields = " ".join(field.name for field in dataclasses.fields(result))
    for owner, names in {
        **MEMBERS,
        "Result": f"{fields} gap_percent max_gap_percent to_dict",
    }.items():
        for name in names.split():
            # A step's numbers can be read only while an ant walks.
            look_up = inspect.getattr_static if owner in ("Step", "Job", "Plan") else getattr
            member = look_up(objects[owner], name)
            takes_arguments = inspect.ismethod(member) or inspect.isfunction(member)
            yield from calls(f"{owner}.{name}", member) if takes_arguments else [f"{owner}.{name}"]


def contracts() -> Iterator[str]:
    for base in KINDS.values():
        for name, member in vars(base).items():
            if not name.startswith("_") and name not in ("kind", "name"):
                shape = signature(member) if inspect.isfunction(member) else ""
                yield f"{base.__name__}.{name}{shape}"
    for kind, contract in RULES:
        yield f"{kind}.{contract.method}({', '.join(contract.given)}, ...)"
    for name, hook in vars(hooks).items():
        if name.startswith("formicary_"):
            yield f"hook {name}{signature(hook)}"
    for component in formicary.components():
        yield f"{component.kind} {component.name}"
        yield from (f"{component.kind} {component.name}.{option}" for option in declared(component))


def flags(command: click.Command, path: str) -> Iterator[str]:
    yield f"command {path}"
    yield from (f"command {path} {flag}" for each in command.params for flag in each.opts)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def keys(value: object, path: str) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in FREE_KEYS:
                yield from keys(item, f"{path}.{key}")


def printed(*arguments: str) -> Iterator[str]:
    done = CliRunner().invoke(main, [*arguments, "--json"], catch_exceptions=False)
    yield from keys(json.loads(done.stdout), f"json {arguments[0]} ")


def interface(folder: str) -> Iterator[str]:
    for module in (formicary, kit, testing, experiments, experiments.plots):
        yield from functions(module)
    instances = [PROBLEM, *(f"sample:uniform-12-{seed}" for seed in range(5))]
    recipes = ["as", "acs", "mmas"]
    comparison = formicary.compare(recipes, instances, runs=4, iterations=1, out=folder)
    poor = formicary.Solver(beta=0, ants=2)
    tuning = formicary.tune(poor, instances, iterations=1, max_runs=40, runs=1)
    ablation = formicary.ablate(poor, formicary.Solver(ants=2), instances, runs=1, iterations=1)
    yield from members(comparison, tuning, ablation)
    yield from keys(tuning.to_dict(), "json tune ")
    yield from keys(ablation.to_dict(), "json ablate ")
    yield from contracts()
    yield from flags(main, "formicary")
    tour = str(Path(folder, "a.tour"))
    yield from printed("solve", PROBLEM, "--recipe=mmas", "--iterations=1", "--output", tour)
    yield from printed("evaluate", PROBLEM, tour)
    yield from printed("report", folder)
    yield from printed("data")


if __name__ == "__main__":
    os.environ["FORMICARY_NO_PLUGINS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        lines = sorted(set(interface(scratch)))
    Path(sys.argv[1]).write_text("\n".join(lines) + "\n", "utf-8")
