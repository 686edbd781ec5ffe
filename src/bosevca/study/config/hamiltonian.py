"""The config's keys `lattice` and `model`, and the fillings of a model."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from bosevca.geometry.lattice import NAMED_LATTICES, get_lattice
from bosevca.model.site import NO_LIMIT
from bosevca.study.config.fields import HIGHEST_FILLING, Section
from bosevca.study.config.numbers import typed
from bosevca.support.checks import real_number


def _numbers(value: Any) -> Any:
    return typed(value, keep_quoted=False)


def lattice_data(written: Any) -> str | dict:
    """Check a lattice, and return its name if it has one, or else its cell with every bond."""
    cell_or_name = _numbers(written) if isinstance(written, dict) else written
    return get_lattice(cell_or_name).to_data()


def _filling(written: Any) -> float:
    filling = real_number("a filling", _numbers(written), most=HIGHEST_FILLING)
    return int(filling) if filling.is_integer() else filling


def _energies(written: Any) -> Any:
    """Check one energy or a list of them. `Model` checks the length of the list."""
    energies = _numbers(written)
    if isinstance(energies, list):
        return [real_number("each entry", energy) for energy in energies]
    return real_number("this", energies)


_NAMES_SCHEMA = {"enum": list(NAMED_LATTICES), "type": "string"}
_CELL_SCHEMA = {"type": "object", "required": ["vectors", "sites"]}
LatticeData = Annotated[
    str | dict[str, Any],
    BeforeValidator(lattice_data),
    WithJsonSchema({"anyOf": [_NAMES_SCHEMA, _CELL_SCHEMA]}),
]
# A filling may be written as 1/3, which YAML takes for text.
Filling = Annotated[
    int | float,
    BeforeValidator(_filling),
    WithJsonSchema(
        {"type": ["number", "string"], "exclusiveMinimum": 0, "maximum": HIGHEST_FILLING}
    ),
]
PerSite = Annotated[float | list[float], BeforeValidator(_energies)]


class ModelTerms(Section):
    """This section holds the terms of the Hamiltonian, for the paper's study and for scans.
    docs/models.md defines them, and says which method takes which.
    """

    U: PerSite = 1
    """This is the interaction of two bosons, as one number or one for each site of the cell."""
    potential: PerSite = 0
    """This is the energy of a boson on a site, as one number or one for each site of the cell."""
    three_body: float = 0
    """This is the interaction W of three bosons on a site."""
    max_occupation: int | None = Field(None, ge=1, le=NO_LIMIT)
    """A site holds at most this many bosons, and 1 gives hard cores. Only Monte Carlo treats it."""
