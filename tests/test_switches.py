"""Every switch of every public call and result takes truth values, 0 and 1, and nothing else."""

import importlib
import inspect
import pkgutil
import re
from functools import cache

import numpy as np
import pytest

import bosevca
from bosevca import lab, linked, qmc
from bosevca.jobs.study import Study
from bosevca.support.checks import truth_value
from bosevca.support.result import Result

MODULES = bosevca, lab, linked, qmc
# An object of each class whose methods have a switch.
EXAMPLES = {
    "Solution": lambda: bosevca.solve(0.03, cluster="2x1"),
    "MottState": lambda: linked.mott(0.03, order=2),
    "GroundState": lambda: linked.ground_state(0.03, 0.4, order=2),
    "SampleState": lambda: qmc.simulate(0.05, 0.4, 0.1, 4, sweeps=20_000, seed=1),
    "Study": lambda: object.__new__(Study),  # A real one exists only inside Snakemake.
}
# Good values of the arguments that have no default, by their names.
ARGUMENTS = {
    "t": 0.03,
    "mu": 0.4,
    "temperature": 0.1,
    "size": 4,
    "k": [(0, 0)],
    "omega": [0.5],
    "name": "table",
    "rule": None,
    "cases": [],
}


def with_subclasses(parent):
    return [parent, *(x for child in parent.__subclasses__() for x in with_subclasses(child))]


def public_functions():
    """Each comes with its class, or with None."""
    for module in pkgutil.walk_packages(bosevca.__path__, "bosevca."):
        if module.name.split(".")[1] not in ("jobs", "plots", "study"):
            importlib.import_module(module.name)  # This brings every kind of result to light.
    exported = [getattr(module, name) for module in MODULES for name in module.__all__]
    yield from ((None, x) for x in exported if inspect.isfunction(x))
    for owner in [*filter(inspect.isclass, exported), *with_subclasses(Result), Study]:
        for name, method in inspect.getmembers(owner, inspect.isfunction):
            is_users_constructor = name == "__init__" and owner in exported
            if is_users_constructor or not name.startswith("_"):
                yield owner, method


def is_switch(parameter):
    annotation = str(parameter.annotation)
    has_that_type = re.search(r"\bbool\b", annotation) and "Callable" not in annotation
    return bool(has_that_type) or isinstance(parameter.default, bool)


SWITCHES = [
    pytest.param(owner, function, name, id=f"{function.__qualname__}-{name}")
    for owner, function in public_functions()
    for name, parameter in inspect.signature(function).parameters.items()
    if is_switch(parameter)
]


@cache
def example_of(owner):
    return EXAMPLES[owner.__name__]()


def test_the_search_finds_switches_of_every_sort():
    names = {switch.id for switch in SWITCHES}
    assert {"solve-symmetry", "MottState.dos-return_error", "Study.table-optional"} <= names


@pytest.mark.parametrize(("owner", "function", "switch"), SWITCHES)
def test_a_switch_refuses_text_and_lists(owner, function, switch):
    parameters = inspect.signature(function).parameters
    arguments = {name: value for name, value in ARGUMENTS.items() if name in parameters}
    if owner:
        arguments["self"] = example_of(owner)
    for value in ("no", [True, False], 2):
        with pytest.raises(ValueError, match=switch):
            function(**arguments, **{switch: value})


@pytest.mark.parametrize("kind", [bool, int, float, np.bool_, np.uint8, np.int64, np.array])
def test_truth_values_and_0_and_1_are_accepted(kind):
    assert truth_value("switch", kind(1)) is True
    assert truth_value("switch", kind(0)) is False


@pytest.mark.parametrize("value", ["False", "", None, [], [False], np.ones(1), 0.5, -1, np.nan])
def test_nothing_else_is_a_truth_value(value):
    with pytest.raises(ValueError, match="switch must be True or False"):
        truth_value("switch", value)
