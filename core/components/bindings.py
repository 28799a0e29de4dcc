"""Gives a component's compiled method the values that its arguments name."""

import inspect
from collections.abc import Collection
from typing import Any

from formicary.core.compiling.jobs import scratch
from formicary.core.compiling.rules import Call, Contract, Rule
from formicary.core.compiling.structs import Struct
from formicary.core.components.base import Component, blame, title
from formicary.core.errors import PluginError, suggest


def arguments_of(component: Component, contract: Contract) -> list[str]:
    """The names that its rule takes after those that the driver gives."""
    rule = getattr(component, contract.method, None)
    if contract.may_be_plain and inspect.ismethod(rule):
        return []
    if not isinstance(rule, Rule) or len(rule.names) < len(contract.given):
        raise PluginError(
            f"{title(component)} must define {contract.method}({', '.join(contract.given)}) "
            "under the @formicary.rule decorator."
        )
    return rule.names[len(contract.given) :]


def check_arguments(component: Component, contract: Contract, *, started: bool) -> None:
    """Refuse a rule that names what its component neither has, nor may yet set up."""
    names = arguments_of(component, contract)
    bases = (base for base in type(component).__mro__ if "kind" not in vars(base))
    if started or not any("start" in vars(base) for base in bases):
        for name in (name for name in names if not hasattr(component, name)):
            known = [each for each in vars(component) if each != "_scratch"]
            raise PluginError(
                f"The rule of {component.name!r} takes {name!r}, which is not one of its options "
                f"or attributes. {suggest(name, known)}"
            )


class Binding:
    """One worker's call of a component's rule, with scratch of its own.

    The arguments in `per_ant` are left for the driver to set, through `call.reals`. Bindings
    that are given one `shared` have the same scratch.
    """

    def __init__(
        self,
        component: Component,
        contract: Contract,
        subject: Struct,
        run: Any,
        per_ant: Collection[str] = (),
        shared: dict[str, Any] | None = None,
    ) -> None:
        check_arguments(component, contract, started=True)
        self.names, self._component = arguments_of(component, contract), component
        rule, shared = getattr(component, contract.method), {} if shared is None else shared
        function = rule.function if isinstance(rule, Rule) else rule
        self.call = Call(function, contract, subject, title(component))
        self.as_floats = [place for place, name in enumerate(self.names) if name in per_ant]
        self._constant: dict[str, Any] = {}
        with blame(component):
            for name in self.names:
                if name in per_ant:
                    self._constant[name] = getattr(component, name)
                elif isinstance(maker := getattr(type(component), name, None), scratch):
                    if name not in shared:
                        shared[name] = maker.make(component, run)
                    self._constant[name] = shared[name]
            self.call.own(list(self._constant.values()))
        self.varies = len(self._constant) < len(self.names)
        self.refresh()

    def refresh(self) -> None:
        """Read the component's values again."""
        component, constant = self._component, self._constant
        values = [constant[n] if n in constant else getattr(component, n) for n in self.names]
        try:
            self.call.bind(values, self.as_floats)
        except TypeError as error:
            taken = ", ".join(self.names)
            raise PluginError(
                f"{title(component)} cannot give its rule {taken}: {error}."
            ) from error
