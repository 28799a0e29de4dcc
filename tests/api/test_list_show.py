import pytest
from click.testing import CliRunner

import formicary
from formicary.cli import main


def run(*arguments):
    return CliRunner().invoke(main, arguments)


def rows(*arguments):
    return [line.split(maxsplit=3) for line in run("list", *arguments).stdout.splitlines()[2:]]


def test_list_gives_every_component_its_package_and_a_summary():
    listed = rows()
    assert [row[:2] for row in listed] == [[c.kind, c.name] for c in formicary.components()]
    assert all(len(row) == 4 for row in listed if row[2] == "formicary")


@pytest.mark.parametrize(
    ("spelling", "kind"),
    [("recipes", "recipe"), ("Local_Searches", "local-search"), ("candidates", "candidates")],
)
def test_list_of_one_kind(spelling, kind):
    assert run("list", spelling).exit_code == 0
    assert [row[1] for row in rows(spelling)] == [c.name for c in formicary.components(kind)]


def test_everything_listed_can_be_shown():
    for component in formicary.components():
        assert f"{component.name}: {component.kind}, from " in run("show", component.name).stdout


def test_show_gives_options_and_settings():
    assert "rho 0.02 a number, above 0 and at most 1" in " ".join(
        run("show", "max-min").stdout.split()
    )
    assert "pseudo-random(alpha=1.0, beta=2.0, q0=0.9)" in run("show", "acs").stdout


@pytest.mark.parametrize(
    ("arguments", "guess"), [(("show", "maxmin"), "max-min"), (("list", "tunor"), "tuner")]
)
def test_an_unknown_name_gets_the_nearest(arguments, guess):
    outcome = run(*arguments)
    assert outcome.exit_code == 2
    assert f"Did you mean {guess!r}" in outcome.stderr
