"""Users' construction rules. Each one that compiles costs a second or two, so they are few."""

import dataclasses
import enum
import os
import pickle
import subprocess
import sys
import types
import warnings
from collections import namedtuple

import cloudpickle
import numba
import numpy as np
import pytest

import formicary
from formicary import Construction, FormicaryWarning, PluginError, Solver, rule
from formicary.core.compiling.fingerprint import fingerprint

PROBLEM = formicary.load("sample:uniform-30")


def outcome(construction, **settings):
    """Enough of a run to tell whether every ant made the same choices."""
    solver = Solver(construction=construction, ants=4, **settings)
    result = solver.solve(PROBLEM, seed=3, iterations=3, diagnostics=True)
    return result.tour, result.records["length_spread"].values.tolist()


def compiled_outcome(construction, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error", FormicaryWarning)
        return outcome(construction, **settings)


def greedy(q0):
    return outcome(("pseudo-random", {"q0": q0}))


def module_from(source, name="cell", **names):
    module = types.ModuleType(name)
    vars(module).update(formicary=formicary, numba=numba, np=np, **names)
    exec(source, vars(module))
    return module


def with_try(step):
    try:
        return step.roulette()
    except ZeroDivisionError:
        return 0


@numba.njit
def spin(step):
    return step.roulette()


def with_print(step):
    if step.ant < 0:
        print(step.city)
    return spin(step)


def with_objects(step):
    return types.SimpleNamespace(city=step.roulette()).city


def countdown(step, depth):
    return countdown(step, depth - 1) if depth else step.roulette()


def with_recursion(step):
    return countdown(step, 2)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (with_try, r"Exception matching.*test_rules\.py, line"),
        (with_print, "printing"),
        (with_objects, "SimpleNamespace"),
        (with_recursion, "countdown is recursive"),
    ],
)
def test_a_rule_that_cannot_compile_warns_once_and_chooses_the_same(function, cause):
    slow = type("Slow", (Construction,), {"choose": rule(function)})
    with pytest.warns(FormicaryWarning, match=cause) as caught:
        runs = [outcome(slow), outcome(slow), outcome(cloudpickle.loads(cloudpickle.dumps(slow())))]
    assert runs == [outcome("proportional")] * 3
    (warning,) = [w for w in caught if w.category is FormicaryWarning]
    assert f"{function.__name__} runs as slow Python" in str(warning.message)


def best_slot(weights):
    return np.argmax(weights)


@numba.njit
def draw(step):
    return step.random()


@numba.njit("float64(float64)")
def half(number):
    return number / 2


def test_numpy_helpers_closures_and_typed_options_all_compile():
    library, scale = module_from("def spin(step): return step.roulette()", "library"), 2.0

    class Everything(Construction):
        limit: float = 0.6
        tries: int = 1
        enabled: bool = True

        @staticmethod
        @rule
        def choose(step, limit, tries, enabled):
            for _ in range(tries):
                if enabled and draw(step) < scale * half(limit):
                    return step.candidates[best_slot(step.weights * 2)]
            return library.spin(step)

    assert compiled_outcome(Everything) == greedy(0.6)
    assert compiled_outcome(Everything(tries=0)) == outcome("proportional") != greedy(0.6)
    assert compiled_outcome(Everything(enabled=False)) == outcome("proportional")


@pytest.mark.parametrize("options", [{}, {"kw_only": True}, {"frozen": True}])
def test_a_users_own_dataclass_decorator_changes_nothing(options):
    @dataclasses.dataclass(**options)
    class Mine(Construction):
        q0: float = formicary.option(0.3, low=0, high=1)

        @rule
        @staticmethod
        def choose(step, q0):
            return step.strongest() if step.random() < q0 else step.roulette()

    assert compiled_outcome(Mine(q0=0.7)) == greedy(0.7)
    assert compiled_outcome(Mine, q0=0.7, beta=3) == outcome("pseudo-random", q0=0.7, beta=3)
    with pytest.raises(formicary.SettingError, match="from 0 to 1"):
        Mine(q0=2)


def test_a_rule_that_takes_beta_sees_what_a_controller_set():
    class ByBeta(Construction):
        @rule
        @staticmethod
        def choose(step, q0, beta):
            return step.strongest() if step.random() < q0 * beta else step.roulette()

        q0: float = 0.25

    schedule = [("linear", {"parameter": "beta", "first": 3, "last": 3})]
    assert outcome(ByBeta, controllers=schedule) == outcome("pseudo-random", q0=0.75, beta=3)


CELL = """
Q0 = 0.2

@numba.njit
def limit():
    return Q0

class Mine(formicary.Construction):
    @formicary.rule
    def choose(step):
        return step.strongest() if step.random() < limit() else step.roulette()
"""


def test_a_constant_or_helper_changed_between_runs_is_never_stale():
    cell = module_from(CELL)
    assert cell.limit() == 0.2  # numba has now frozen the constant into its own copy
    assert compiled_outcome(cell.Mine) == greedy(0.2)
    cell.Q0 = 0.8
    assert compiled_outcome(cell.Mine) == greedy(0.8) != greedy(0.2)
    exec("def limit(): return Q0 / 2", vars(cell))
    assert compiled_outcome(cell.Mine) == greedy(0.4) != greedy(0.8)


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("def f(): return 1 + x", "+", "-"),
        ("def f(): return 0.5", "0.5", "0.25"),
        ("K = 1\ndef f(): return K", "1", "1.0"),
        ("K = np.arange(5000)\nK[2500] = 1\ndef f(): return K", "= 1", "= 2"),
        ("K = ((1, 2), 3)\ndef f(): return K", "(1, 2), 3", "1, (2, 3)"),
        ("K = namedtuple('K', 'a b')(1, 2)\ndef f(): return K.a", "a b", "b a"),
        ("K = enum.Enum('K', {'A': 1})\ndef f(): return K.A.value", ": 1", ": 2"),
        ("def g(k=1): return k\ndef f(): return g()", "k=1", "k=2"),
        ("def h(): return 1\ndef g(): return h()\ndef f(): return g()", "1", "2"),
        ("def make(k): return lambda: k\nf = make(1)", "(1)", "(2)"),
        ("K = 1\ndef f(): return [K for _ in 'a']", "K = 1", "K = 2"),
        ("import math\nK = math.sqrt\ndef f(): return K(2)", "math", "cmath"),
        ("m = type(np)('m')\nm.K = 1\ndef f(): return m.K", "= 1", "= 2"),
        ("a = lambda: 1\nb = lambda: 2\nK = a, b, a\ndef f(): return K", "b, a", "b, b"),
        ("@numba.njit(fastmath=False)\ndef g(): pass\ndef f(): g()", "False", "True"),
    ],
)
def test_any_edit_changes_the_fingerprint_and_nothing_else_does(source, old, new):
    def digest(text):
        return fingerprint(module_from(text, namedtuple=namedtuple, enum=enum).f)

    assert digest(source) == digest(f"# moved\nUNUSED = 7\n\n{source}")
    assert digest(source) != digest(source.replace(old, new))


SCRIPT = """
import sys, formicary
from formicary.core.compiling import cache

cache.toolchain()
cache.__file__ = sys.argv[1]  # as if installed there
assert formicary.kit.compiled(lambda number: number + {slot})(1) == 1 + {slot}
print("numba" in sys.modules)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="sets the XDG folders")
@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_rule_is_kept_on_disk_though_the_package_is_read_only(home_is_writable, tmp_path):
    blocked = tmp_path / "file"  # nothing can be made under a file, even by root
    blocked.touch()
    home = tmp_path / "home" if home_is_writable else blocked
    ours = ("FORMICARY_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    environment = {key: value for key, value in os.environ.items() if key not in ours}
    environment.update(HOME=str(home), TMPDIR=str(tmp_path))

    def compiles(slot):
        command = [sys.executable, "-c", SCRIPT.format(slot=slot), blocked / "cache.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return "Compiling" in done.stderr

    assert [compiles(0), compiles(0)] == [True, False]
    spare = list(tmp_path.glob("formicary-*"))
    assert len(spare) == (0 if home_is_writable else 1)
    if spare:
        spare[0].chmod(0o777)  # now anyone could have put code there
    assert compiles(1 if home_is_writable else 0)


class Faulty(Construction):
    fault: int = 0

    @rule
    @staticmethod
    def choose(step, fault):
        if fault == 0:
            return step.city
        if fault == 1:
            return step.cities
        if fault == 2:
            return step.candidates[1000]
        raise ValueError("my own words")


@pytest.mark.parametrize(
    ("fault", "message"),
    [(0, "already visited"), (1, "outside the range 0 to 29"), (2, "IndexError"), (3, "my own")],
)
def test_a_faulty_rule_is_named_and_harms_nothing(fault, message):
    with pytest.raises(PluginError, match=f"'faulty'.*{message}"):
        compiled_outcome(Faulty(fault=fault))


@pytest.mark.parametrize(
    "function", [lambda: 0, lambda self, step: 0, lambda step, *options: 0, "roulette"]
)
def test_what_cannot_be_a_rule_is_refused_at_once(function):
    with pytest.raises(PluginError, match="rule"):
        rule(function)


def test_a_rule_must_be_marked_and_name_real_options():
    with pytest.raises(PluginError, match=r"@formicary\.rule"):
        Solver(construction=type("Bare", (Construction,), {"choose": with_try}))
    with pytest.raises(PluginError, match=r"'alpah'.*Did you mean 'alpha'"):
        Solver(construction=type("Typo", (Construction,), {"choose": rule(lambda s, alpah: 0)}))


def test_a_built_in_rule_survives_plain_pickle():
    assert outcome(
        pickle.loads(pickle.dumps(Solver(construction="pseudo-random"))).construction
    ) == greedy(0.9)
