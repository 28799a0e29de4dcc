"""`formicary new-plugin`."""

import re

import click

from formicary.core.errors import InputError, SettingError

_NAME = re.compile(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*")
_LONGEST_NAME = 40
# For each kind: the flags of `solve` that put the new component to work.
_USES = {
    "recipe": "--recipe {}",
    "construction": "--recipe mmas --set construction={}",
    "heuristic": "--recipe mmas --set heuristic={}",
    "pheromone": "--recipe mmas --set pheromone={}",
    "local-search": "--recipe acs --set local_search={}",
    "controller": "--recipe mmas --set controllers={}",
    "tuner": "--recipe hho-acs --set supervised.tuner={}",
    "engine": "--recipe mmas-3opt --set engine={}",
    "crossover": "--recipe a-gwo --set wolf-pack.crossover={}",
    "perturbation": "--recipe focused-lk --set focused.perturbation={}",
    "candidates": "--recipe mmas --set candidates={}",
    "bound": "--recipe mmas --set bound={}",
    "reader": "",
    "variant": "--variant {}",
}
# Other names for `--kind`, each with its kind and its template.
_FORMS = {"builder": ("construction", "builder"), "move": ("local-search", "local-search")}


@click.command("new-plugin")
@click.argument("name")
@click.option(
    "--kind",
    default="pheromone",
    show_default=True,
    metavar="KIND",
    help=f"What it is: {', '.join(_USES)}; or builder, a construction of whole tours.",
)
def command(name: str, kind: str) -> None:
    """Write an installable plugin package, with tests, into the folder NAME."""
    from formicary.core.components.kinds import KINDS
    from formicary.core.components.registry import kind_named

    kind, template = _FORMS.get(kind.lower()) or (kind_named(kind),) * 2
    _check_name(name, kind)
    package, module = _package_and_module(name)
    words = {
        "name": name,
        "kind": kind,
        "package": package,
        "module": module,
        "Class": _class_name(name, KINDS[kind].__name__),
        "solve": f"formicary solve sample:uniform-50 {_USES[kind].format(name)} --iterations 20",
    }
    if kind == "reader":
        words["solve"] = f"formicary solve {name}/tests/sample.stops"
    files = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        ".gitignore": "gitignore",
        f"src/{module}/__init__.py": template,
        f"tests/test_{module}.py": "reader-test" if kind == "reader" else "test",
        **({"tests/sample.stops": "reader-sample"} if kind == "reader" else {}),
    }
    _write(name, {path: _filled(template, words) for path, template in files.items()})
    click.echo(
        f"Wrote the {kind} {name} in {name}/src/{module}/__init__.py. Next:\n\n"
        f'    pip install --editable "./{name}[test]"\n    pytest {name}\n    {words["solve"]}'
    )


def _check_name(name: str, kind: str) -> None:
    from formicary.core.components import registry

    # `--set` would read these as something other than a name.
    reserved = re.fullmatch(r"none|all|true|false|nan|inf(inity)?|\d[\d_e-]*", name.lower())
    if not _NAME.fullmatch(name) or len(name) > _LONGEST_NAME or reserved:
        raise SettingError(
            f"{name!r} cannot name a plugin. Use up to {_LONGEST_NAME} ASCII letters and digits, "
            "joined by hyphens, as in cranky-ants; and no number or word such as none."
        )
    for taken in registry.components(kind):
        if taken.name == name:
            source = registry.origin(taken)[0]
            raise SettingError(f"{source} already has a {kind} named {name!r}. Choose another.")


def _package_and_module(name: str) -> tuple[str, str]:
    """The name itself, unless Python cannot import it or it would replace something installed."""
    import keyword
    import sys
    from importlib import metadata, util

    module = name.lower().replace("-", "_")
    usable = module.isidentifier() and not keyword.iskeyword(module)
    if usable and module not in sys.modules and module not in sys.stdlib_module_names:
        found = util.find_spec(module)
        if not (found and found.origin) and not any(metadata.distributions(name=name)):
            return name, module
    return f"formicary-{name}", f"formicary_{module}"


def _class_name(name: str, base: str) -> str:
    camel = "".join(word.capitalize() for word in re.split("[-_]", name))
    return camel if camel.isidentifier() else base + camel


def _filled(template: str, words: dict[str, str]) -> str:
    from importlib import resources
    from string import Template

    source = resources.files(__package__) / "templates" / f"{template}.template"
    return Template(source.read_text("utf-8")).substitute(words)


def _write(name: str, files: dict[str, str]) -> None:
    from pathlib import Path

    folder = Path(name)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"./{name} already exists. Choose another name, or move it away.")
        for path, text in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write ./{name}: {error.strerror}") from None
