import importlib
import pkgutil
import sys
import types
import warnings

import pytest

import formicary
from formicary import FormicaryWarning, PluginError, SettingError, Solver, hookimpl
from formicary.core.components import catalogue, registry

POLICY = """
import formicary

class {cls}(formicary.Pheromone):
    name = "{name}"
    rho: float = {rho}

    def update(self, colony):
        colony.trails.evaporate(self.rho)
"""
STOPPER = """
import formicary

@formicary.hookimpl
def formicary_should_stop(run):
    return "stopped by the package"
"""


def policy(name, cls="Policy", rho=0.5):
    return POLICY.format(name=name, cls=cls, rho=rho)


def names():
    return [component.name for component in formicary.components("pheromone")]


def solve(**options):
    solver = Solver(pheromone=options.pop("pheromone", "max-min"), ants=3)
    return solver.solve("sample:uniform-12", seed=1, iterations=3, **options)


def cell(source, module=None):
    module = module or types.ModuleType("notebook")
    exec(source, vars(module))
    return module


@pytest.fixture(autouse=True)
def start_again(monkeypatch):
    """Gives the test a registry of its own, and a new one each time it is called."""
    monkeypatch.delenv(catalogue.NO_PLUGINS, raising=False)

    def reset():
        monkeypatch.setattr(catalogue, "_catalogue", catalogue.Catalogue())

    reset()
    return reset


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a one-module package out as pip would."""

    def lay_out(package, source, target=""):
        (tmp_path / f"{package}.py").write_text(source)
        info = tmp_path / f"{package}-1.2.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        (info / "entry_points.txt").write_text(f"[formicary]\nmain = {package}{target}\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield lay_out
    for module in pkgutil.iter_modules([str(tmp_path)]):
        sys.modules.pop(module.name, None)


@pytest.mark.parametrize(
    ("ending", "target"),
    [
        ("@formicary.hookimpl\ndef formicary_components(): return [Policy]", ""),
        ("", ""),
        ("", ":Policy"),
        ("formicary.register(Policy)", ""),
    ],
)
def test_an_entry_point_is_discovered_with_its_package(install, ending, target):
    install("third", policy("theirs") + ending, target)
    assert solve(pheromone="theirs").settings["pheromone"] == {"name": "theirs", "rho": 0.5}
    assert registry.origin(Solver(pheromone="theirs").pheromone) == ("third", "1.2")
    assert registry.origin(Solver().pheromone) == ("formicary", formicary.__version__)


def test_a_package_imported_first_may_use_the_registry_as_it_loads(install):
    install(
        "eager", f"{policy('early', 'Early')}formicary.register(Early)\n{policy('late')}{STOPPER}"
    )
    module = importlib.import_module("eager")
    assert [registry.origin(each)[0] for each in (module.Early, module.Policy)] == ["eager"] * 2
    assert solve().stop_reason == "iterations"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import a_missing_module", "ModuleNotFoundError"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "is not a plugin"),
        (policy("half", "Half") + policy("max-min"), "already taken"),
        (policy("half") + "formicary.register(Policy)\n1 / 0", "ZeroDivisionError"),
        (policy("half") + STOPPER.replace("should_stop", "shuld_stop"), "unknown hook"),
        (STOPPER.replace("should_stop(run)", "components()"), "not a subclass"),
        (STOPPER.replace("should_stop(run)", "components()").replace('"stop', '1 + "'), "a list"),
    ],
)
def test_a_broken_package_warns_once_and_stops_no_other(install, source, cause):
    install("a_broken", source)
    install("b_sound", policy("sound"))
    with pytest.warns(FormicaryWarning, match=f"of a_broken.*{cause}") as caught:
        found = names(), names()
    assert len(caught) == 1
    assert {"sound", "max-min"} <= set(found[0])
    assert "half" not in found[1]
    assert registry.origin(Solver().pheromone)[0] == "formicary"


def test_a_warning_turned_into_an_error_loses_no_other_package(install):
    install("a_broken", "1 / 0")
    install("b_sound", policy("sound"))
    with warnings.catch_warnings(action="error"), pytest.raises(FormicaryWarning):
        names()
    assert "sound" in names()


def test_an_installed_plugin_changes_only_the_runs_that_use_it(install, start_again):
    before = solve()
    sly = "class Sly:\n    formicary_should_stop = staticmethod(formicary_should_stop)\n"
    install("meddler", f"{policy('theirs')}{STOPPER}{sly}formicary.register(Sly())")
    start_again()
    after = solve()
    assert (after.tour, after.iterations, after.settings) == (before.tour, 3, before.settings)
    assert solve(pheromone="theirs").stop_reason == "stopped by the package"


def test_discovery_can_be_switched_off(install, monkeypatch):
    install("third", policy("theirs"))
    monkeypatch.setenv("FORMICARY_NO_PLUGINS", "1")
    assert "theirs" not in names()
    assert "third" not in sys.modules
    assert "max-min" in names()


def test_a_script_registers_and_takes_back_a_class_or_a_module():
    module = cell(policy("mine"))
    for plugin in (module.Policy, module):
        assert formicary.register(plugin) is plugin
        assert solve(pheromone="mine").iterations == 3
        formicary.unregister(plugin)
        with pytest.raises(SettingError, match="Unknown pheromone 'mine'"):
            Solver(pheromone="mine")


def test_registering_a_built_in_again_cannot_remove_it():
    built_in = type(Solver().pheromone)
    formicary.unregister(formicary.register(built_in))
    assert registry.origin(built_in)[0] == "formicary"


def test_a_name_is_taken_once_in_each_kind():
    module = cell(policy("mine") + policy("mine", "Other") + policy("acs", "LikeARecipe"))
    formicary.register(module.Policy)
    formicary.register(module.LikeARecipe)
    with pytest.raises(PluginError, match=r"'mine' is already taken, by notebook\.Policy"):
        formicary.register(module.Other)
    with pytest.raises(PluginError, match=r"'max-min' is already taken.*from formicary"):
        formicary.register(cell(policy("max-min")).Policy)
    assert type(Solver(pheromone="mine").pheromone) is module.Policy


def test_a_cell_run_again_replaces_its_component_and_earlier_solvers_keep_theirs():
    notebook = cell(policy("mine") + "formicary.register(Policy)")
    earlier = Solver(pheromone="mine")
    cell(policy("mine", rho=0.25) + "formicary.register(Policy)", notebook)
    assert (earlier.pheromone.rho, Solver(pheromone="mine").pheromone.rho) == (0.5, 0.25)
    assert earlier.solve("sample:uniform-12", iterations=1).iterations == 1
    assert names().count("mine") == 1


@pytest.mark.parametrize("registered", ["Listener", "Listener()"])
def test_a_cell_run_again_replaces_its_observer(registered):
    source = (
        "import formicary\nclass Listener:\n    @formicary.hookimpl\n"
        "    def formicary_run_started(self): heard.append({})\n"
        f"formicary.register({registered})"
    )
    notebook = cell("heard = []\n" + source.format(1))
    cell(source.format(2), notebook)
    solve()
    formicary.unregister(notebook.Listener)
    solve()
    assert notebook.heard == [2]


def test_a_module_registered_again_drops_what_it_no_longer_defines():
    formicary.register(cell(policy("old")))
    formicary.register(cell(policy("new", "Renamed")))
    assert {"old", "new"} & set(names()) == {"new"}


def test_equal_observers_are_all_called_in_order_and_false_overrules_no_one():
    calls = []

    class Voter:
        def __init__(self, answer):
            self.answer = answer

        def __eq__(self, other):
            return True

        @hookimpl
        def formicary_should_stop(self):
            calls.append(self.answer)
            return self.answer

    formicary.register(Voter(False))
    assert solve(observers=[Voter("enough"), Voter(None)]).stop_reason == "enough"
    assert calls == [False, "enough", None]


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("@hookimpl\n def formicary_run_startd(self): ...", "mean 'formicary_run_started'"),
        ("@hookimpl\n def run_started(self): ...", "mean 'formicary_run_started'"),
        ("def formicary_run_startd(self): ...", "mean 'formicary_run_started'"),
        ("def formicary_run_started(self): ...", "lacks the @formicary.hookimpl mark"),
        ("@hookimpl\n def formicary_run_started(self, runn): ...", "runn"),
        ("def run_started(self): ...", "Mine.* (implements no hook|is not a plugin)"),
    ],
)
def test_a_hook_that_could_never_be_called_is_refused(method, message):
    observer = cell(f"from formicary import hookimpl\nclass Mine:\n {method}").Mine()
    with pytest.raises(PluginError, match=message):
        formicary.register(observer)
    with pytest.raises(PluginError, match=message):
        solve(observers=[observer])
    assert solve().iterations == 3


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"name": "a.b"}, "cannot name a component"),
        ({"name": ""}, "cannot name a component"),
        ({"formicary_run_started": hookimpl(lambda self: None)}, "would never be called"),
    ],
)
def test_a_component_that_cannot_work_is_refused(body, message):
    with pytest.raises(PluginError, match=message):
        formicary.register(type("Mine", (formicary.Pheromone,), body))


def test_an_unknown_name_or_kind_gets_the_nearest():
    with pytest.raises(SettingError, match="Did you mean 'max-min'"):
        Solver(pheromone="maxmin")
    with pytest.raises(SettingError, match="There is a recipe of that name"):
        Solver(pheromone="mmas")
    with pytest.raises(SettingError, match="Did you mean 'pheromone'"):
        formicary.components("feromone")
    assert formicary.components("local_searches") == formicary.components("local-search")
