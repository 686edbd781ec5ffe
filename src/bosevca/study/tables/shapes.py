"""Solved shapes of the linked-cluster expansion, to and from a table of poles."""

from collections.abc import Mapping
from pathlib import Path

from bosevca.linked.expansion import Expansion, get_expansion
from bosevca.linked.lobes.shapes import Shapes, ShapeSolve
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.poles import poles_table, read_poles


def shapes_of(settings: dict, threads: int = 1) -> Shapes:
    return Shapes(model_of(settings), settings["filling"], settings["t"], threads)


def expansion_of(settings: dict) -> Expansion:
    return get_expansion(model_of(settings).lattice, settings["order"])


def shapes_table(solves: Mapping[int, ShapeSolve]) -> dict:
    """For writing. The keys number the expansion's graphs; any shallower poles come last."""
    poles = [s.poles for s in solves.values()]
    poles += [s.shallower for s in solves.values() if s.shallower]
    shapes = [[number, s.cut, s.blocks, s.error] for number, s in solves.items()]
    return poles_table(poles) | {"shapes": shapes}


def read_shapes(path: Path) -> dict[int, ShapeSolve]:
    poles, metadata = read_poles(path)
    shallower = iter(poles[len(metadata["shapes"]) :])
    return {
        number: ShapeSolve(own, cut, blocks, error, next(shallower, None))
        for own, (number, cut, blocks, error) in zip(poles, metadata["shapes"], strict=False)
    }
