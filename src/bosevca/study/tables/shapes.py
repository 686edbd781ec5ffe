"""Stores the solved shapes of the linked-cluster expansion as poles, and reads them back."""

from collections.abc import Mapping
from pathlib import Path

from bosevca.linked.expansion import Expansion, get_expansion
from bosevca.linked.lobes.shapes import Shapes, ShapeSolve
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.poles import poles_table, read_poles


def shapes_of(settings: dict, threads: int = 1) -> Shapes:
    """The solver of shapes for the model, filling and hopping in a job's settings."""
    return Shapes(model_of(settings), settings["filling"], settings["t"], threads)


def expansion_of(settings: dict) -> Expansion:
    """The expansion for the lattice and order in a job's settings."""
    return get_expansion(model_of(settings).lattice, settings["order"])


def shapes_table(solves: Mapping[int, ShapeSolve]) -> dict:
    """The arguments of `Step.write` for solves that are keyed by their shapes' numbers.

    The table holds the poles of every shape first. If the shapes were solved with more Lanczos
    blocks for spectra, the poles from fewer blocks follow in the same order, for an error estimate.
    """
    poles = [solve.poles for solve in solves.values()]
    poles += [solve.shallower for solve in solves.values() if solve.shallower]
    shapes = [[number, solve.cut, solve.blocks, solve.error] for number, solve in solves.items()]
    return poles_table(poles) | {"shapes": shapes}


def read_shapes(path: Path) -> dict[int, ShapeSolve]:
    """The solves in a table that `shapes_table` prepared, keyed by their shapes' numbers."""
    poles, metadata = read_poles(path)
    shape_count = len(metadata["shapes"])
    shallower_poles = iter(poles[shape_count:])
    solves = {}
    for index, (number, cut, blocks, error) in enumerate(metadata["shapes"]):
        shallower = next(shallower_poles, None)
        solves[number] = ShapeSolve(poles[index], cut, blocks, error, shallower)
    return solves
