import json
import pickle

import pytest

import formicary
from formicary import SettingError, Solver, solve

CITIES = formicary.load("sample:uniform-20")
RECIPES = [recipe.name for recipe in formicary.components("recipe")]


def test_a_component_is_a_name_a_pair_a_table_or_an_object():
    solver = Solver(construction=("pseudo-random", {"q0": 0.5}), local_search=["2-opt", "or-opt"])
    for construction in ({"name": "pseudo-random", "q0": 0.5}, solver.construction):
        assert Solver(construction=construction, local_search="2-opt, or-opt") == solver
    assert Solver(construction="pseudo-random", q0=0.5, local_search="2-opt,or-opt") == solver
    assert Solver(construction="pseudo-random", q0=0.5, local_search="or-opt,2-opt") != solver


def test_a_shorthand_leaves_the_users_object_alone():
    policy = Solver().pheromone
    assert (Solver(pheromone=policy, rho=0.7).pheromone.rho, policy.rho) == (0.7, 0.02)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pheromone": "maxmin"}, "Unknown pheromone 'maxmin'. Did you mean 'max-min'"),
        ({"pheromone": "2-opt"}, "There is a local-search of that name"),
        ({"pheromone": 3}, "must be a pheromone component, not 3"),
        ({"pheromone": ("max-min", {"roh": 1})}, "Did you mean 'rho'"),
        ({"rho": 2}, "max-min.rho must be above 0 and at most 1, not 2"),
        ({"alpha": -1}, "alpha must be at least 0, not -1"),
        ({"q0": 0.5}, "has the option q0.*construction=pseudo-random"),
        ({"ants": 0}, "ants must be above 0, not 0"),
        ({"ants": 2.5}, "ants must be a whole number or 'cities', not 2.5"),
        ({"candidates": 0}, "candidates must be above 0"),
        ({"candidates": "al"}, "'all'"),
        ({"local_search": "2opt"}, "Did you mean '2-opt'"),
        ({"local_search_on": "every_ant"}, "Did you mean 'every-ant'"),
        ({"engine": "wolf-pack", "ants": 5}, "'wolf-pack' has no ants, so it takes no ants"),
    ],
)
def test_a_bad_setting_is_explained(settings, message):
    with pytest.raises(SettingError, match=message):
        Solver(**settings)
    with pytest.raises(SettingError, match=message):
        Solver().with_settings(settings)


@pytest.mark.parametrize(
    ("recipe", "settings", "message"),
    [
        ("mmas", {"aunts": 3}, "Did you mean 'ants'"),
        ("auto", {"aunts": 3}, "Did you mean 'ants'"),
        ("auto", {"ants": -3}, "ants must be above 0"),
        ("mmas", {"maxmin.rho": 0.5}, "Did you mean 'max-min'"),
        ("mmas", {"max-min.roh": 0.5}, "Did you mean 'rho'"),
        ("a-gwo", {"beta": 3}, "has no ants"),
        ("mmaz", {}, "Did you mean 'mmas'"),
    ],
)
def test_a_bad_change_to_a_recipe_is_explained(recipe, settings, message):
    with pytest.raises(SettingError, match=message):
        solve(CITIES, recipe, settings=settings, iterations=1)


def test_changes_apply_in_any_order_and_to_a_copy():
    base = Solver.from_recipe("mmas")
    changes = {"or-opt.segment": 2, "rho": 0.3, "local_search": "or-opt", "pheromone": "elitist"}
    changed = base.with_settings(changes)
    assert (changed.pheromone.name, changed.pheromone.rho) == ("elitist", 0.3)
    assert changed.local_search[0].segment == 2
    assert base == Solver.from_recipe("mmas")


def test_an_option_inside_another_component_can_be_set():
    solver = Solver.from_recipe("hho-acs").with_settings({"hho.population": 4})
    assert solver.controllers[-1].tuner.population == 4


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_solver_survives_files_pickling_and_a_second_run(recipe, tmp_path):
    solver = Solver.from_recipe(recipe).with_settings({"candidates": 7})
    first = solver.solve(CITIES, seed=1, iterations=2)
    solver.save(tmp_path / "solver.toml")
    copies = [Solver.load(tmp_path / "solver.toml"), pickle.loads(pickle.dumps(solver))]
    assert copies == [solver, solver]
    for twin in (solver, copies[0], Solver(**json.loads(json.dumps(first.settings)))):
        again = twin.solve(CITIES, seed=1, iterations=2)
        assert (again.tour, again.tours_built) == (first.tour, first.tours_built)


def test_a_solver_file_can_build_on_a_recipe(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('recipe = "acs"\nants = 3\n"colony-system.xi" = 0.2\niterations = 4\n')
    result = solve(CITIES, path)
    assert (result.recipe, result.tours_built) == ("mine", 12)
    assert result.settings["pheromone"]["xi"] == 0.2


def test_a_solver_file_takes_component_options_as_toml_reads_them(tmp_path):
    path = tmp_path / "mine.toml"
    for first_line in ('recipe = "mmas"', 'pheromone = "max-min"'):
        path.write_text(f"{first_line}\nmax-min.rho = 0.3\n")
        assert Solver.load(path).pheromone.rho == 0.3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"ants = ", "Cannot read"),
        (b"\xff\xfe", "Cannot read"),
        (b"format_version = 2", "newer release"),
        (b"aunts = 2", "Did you mean 'ants'"),
        (b"[pheromone]\nrho = 0.1", "name"),
    ],
)
def test_a_bad_solver_file_is_named(tmp_path, content, message):
    if content:
        (tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(SettingError, match=message) as caught:
        Solver.load(tmp_path / "mine.toml")
    assert "mine.toml" in str(caught.value)


def test_an_unregistered_component_cannot_be_saved(tmp_path):
    class Stranger(formicary.Pheromone):
        pass

    with pytest.raises(SettingError, match="register 'stranger' first"):
        Solver(pheromone=Stranger()).save(tmp_path / "solver.toml")
    assert not list(tmp_path.iterdir())
