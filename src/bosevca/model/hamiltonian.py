"""The model that a user states, and that every method receives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bosevca.geometry.lattice import Lattice, get_lattice
from bosevca.model.site import NO_LIMIT, Site
from bosevca.support.checks import brief, known_keys, real_number, whole_number

DEFAULT_LATTICE = "square"

# Each term of a model, with its value in the plain Bose-Hubbard model.
_PLAIN_TERMS = {"U": 1.0, "potential": 0.0, "three_body": 0.0, "max_occupation": None}
# This bound leaves room for a wall that keeps a site empty, and keeps every sum finite.
_LARGEST_ENERGY = 1e6

# Such a term is one number if all sites of the cell share it, and otherwise one for each site.
PerSite = float | tuple[float, ...]


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """The Bose-Hubbard model on a lattice.

    Energies are in units of the plain model's U, which is 1. The hopping t, the chemical potential
    and the temperature are not part of a model. They are the arguments of each call, since they
    are what one scans. A model cannot be changed, and equal models compare and hash as equal.
    Printing one shows its Hamiltonian.

    Parameters
    ----------
    lattice
        A `Lattice`, or one of the names "chain", "square", "triangular", "honeycomb", "cubic",
        "kagome" and "lieb".
    U
        The interaction in ½U n(n − 1), as one number or one for each site of the cell.
    potential
        The energy ε of a boson on a site, as one number or one for each site of the cell.
    three_body
        The interaction W in (W/6) n(n − 1)(n − 2).
    max_occupation
        The most bosons that a site may hold. By default there is no limit, and 1 gives hard
        cores. Only Monte Carlo can treat a limit.

    Attributes
    ----------
    lattice
        The `Lattice`. Its name is `lattice.name`.
    U, potential, three_body, max_occupation
        The parameters. A list whose entries are all equal is kept as one number.

    Raises
    ------
    ValueError
        If the lattice is unknown, if a list has not one entry for each site of the cell, or if
        `max_occupation` is not a whole number from 1.

    Examples
    --------
    >>> print(Model("triangular", max_occupation=2))
    H = −t Σ⟨ij⟩ (b†ᵢbⱼ + h.c.) + Σᵢ [½U nᵢ(nᵢ − 1) − μnᵢ]
    on the triangular lattice, with U = 1 and nᵢ ≤ 2
    >>> print(Model("honeycomb", potential=[0.2, -0.2]))
    H = −t Σ⟨ij⟩ (b†ᵢbⱼ + h.c.) + Σᵢ [½U nᵢ(nᵢ − 1) + εᵢnᵢ − μnᵢ]
    on the honeycomb lattice, with U = 1 and εᵢ = (0.2, -0.2)
    """

    lattice: Lattice
    U: PerSite
    potential: PerSite
    three_body: float
    max_occupation: int | None

    # The API reference lists these members. The others are for the package's own use.
    _PUBLIC_MEMBERS = ("from_dict", "terms", "to_dict")

    def __init__(
        self,
        lattice: str | Lattice = DEFAULT_LATTICE,
        *,
        U: ArrayLike = 1,
        potential: ArrayLike = 0,
        three_body: float = 0,
        max_occupation: int | None = None,
    ) -> None:
        lattice = get_lattice(lattice)
        if max_occupation is not None:
            max_occupation = whole_number("max_occupation", max_occupation, least=1, most=NO_LIMIT)
        # A frozen dataclass can only be filled this way.
        object.__setattr__(self, "lattice", lattice)
        object.__setattr__(self, "U", _checked_per_site("U", U, lattice))
        object.__setattr__(self, "potential", _checked_per_site("potential", potential, lattice))
        object.__setattr__(self, "three_body", _checked_energy("three_body", three_body))
        object.__setattr__(self, "max_occupation", max_occupation)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """For each site of the cell, the part of the Hamiltonian that acts on it."""
        count = len(self.lattice.sites)
        interactions = np.broadcast_to(self.U, count).tolist()
        potentials = np.broadcast_to(self.potential, count).tolist()
        return tuple(
            Site(self.max_occupation, interaction, potential, self.three_body)
            for interaction, potential in zip(interactions, potentials, strict=True)
        )

    @property
    def has_equal_sites(self) -> bool:
        """Whether all sites have the same interaction and the same potential."""
        return not isinstance(self.U, tuple) and not isinstance(self.potential, tuple)

    @property
    def site(self) -> Site:
        """The part of the Hamiltonian that acts on one site, in a model with equal sites."""
        if not self.has_equal_sites:
            raise AttributeError("the sites of this model differ: use its attribute sites")
        return self.sites[0]

    @property
    def terms(self) -> dict[str, Any]:
        """The arguments in which this model differs from the plain Bose-Hubbard model."""
        values = {name: getattr(self, name) for name in _PLAIN_TERMS}
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
            if value != _PLAIN_TERMS[name]
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the model as plain data, which JSON can hold.

        Returns
        -------
        dict
            The `lattice`, by its name or its cell, and each of the `terms` by its name.

        Examples
        --------
        >>> Model("kagome", three_body=0.5).to_dict()
        {'lattice': 'kagome', 'three_body': 0.5}
        """
        return {"lattice": self.lattice.to_data(), **self.terms}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Model":
        """Build a model from plain data, such as the setting `model` of a saved result.

        Parameters
        ----------
        data
            The arguments of `Model` by name. The `lattice` is a name, or a dictionary with the
            arguments of `Lattice`.

        Returns
        -------
        Model
            The model for which `to_dict` gives this data.

        Raises
        ------
        ValueError
            If a key is unknown, or its value is not valid.

        Examples
        --------
        >>> Model.from_dict({"lattice": {"vectors": [[1]], "sites": [[0]]}, "U": 2})
        Model('chain', U=2.0)
        """
        known_keys("model", data, optional=("lattice", *_PLAIN_TERMS))
        return Model(**data)

    def __repr__(self) -> str:
        has_name = isinstance(self.lattice.to_data(), str)
        lattice = self.lattice.name if has_name else self.lattice
        terms = "".join(f", {name}={value!r}" for name, value in self.terms.items())
        return f"Model({lattice!r}{terms})"

    def __str__(self) -> str:
        has_unit_strengths = all(bond.strength == 1 for bond in self.lattice.bonds)
        hopping = "−t Σ⟨ij⟩" if has_unit_strengths else "−t Σ⟨ij⟩ sᵢⱼ"
        interaction = _symbol("U", self.U)
        on_site = f"½{interaction} nᵢ(nᵢ − 1)"
        values = [f"{interaction} = {_as_text(self.U)}"]
        if self.three_body:
            on_site += " + (W/6) nᵢ(nᵢ − 1)(nᵢ − 2)"
            values.append(f"W = {self.three_body:g}")
        if self.potential:
            potential = _symbol("ε", self.potential)
            on_site += f" + {potential}nᵢ"
            values.append(f"{potential} = {_as_text(self.potential)}")
        if self.max_occupation:
            values.append(f"nᵢ ≤ {self.max_occupation}")
        lines = [
            f"H = {hopping} (b†ᵢbⱼ + h.c.) + Σᵢ [{on_site} − μnᵢ]",
            f"on the {self.lattice.name} lattice, with {' and '.join(values)}",
        ]
        cell = self.lattice.to_data()
        if isinstance(cell, dict):
            lines += [f"  {key}: {_as_text(value)}" for key, value in cell.items()]
        return "\n".join(lines)


def _symbol(letter: str, value: PerSite) -> str:
    return f"{letter}ᵢ" if isinstance(value, tuple) else letter


def _as_text(value: Any) -> str:
    """Format a number, or nested lists of numbers."""
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_as_text, value))})"
    return f"{value:g}"


def _checked_energy(name: str, value: object) -> float:
    # Adding zero turns −0 into 0.
    return real_number(name, value, least=-_LARGEST_ENERGY, most=_LARGEST_ENERGY) + 0.0


def _checked_per_site(name: str, given: Any, lattice: Lattice) -> PerSite:
    is_list = isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) > 0
    if not is_list:
        return _checked_energy(name, given)
    count = len(lattice.sites)
    if len(given) != count:
        raise ValueError(
            f"{name} is a list of length {len(given)}, but the cell of the {lattice.name} lattice "
            f"has {count} site{'s' if count > 1 else ''}: give one number, or one for each site. "
            "A longer pattern needs a Lattice with a larger cell"
        )
    values = tuple(_checked_energy(f"{name}[{index}]", value) for index, value in enumerate(given))
    return values if len(set(values)) > 1 else values[0]


def chosen_model(lattice: str | Lattice | None, model: Model | None, **terms: Any) -> Model:
    """Return the model of a public call, which takes either `model` or `lattice` and `terms`."""
    if isinstance(lattice, Model):
        raise ValueError(f"lattice must be a name or a Lattice: pass {brief(lattice)} as model=")
    if model is None:
        return Model(DEFAULT_LATTICE if lattice is None else lattice, **terms)
    if not isinstance(model, Model):
        raise ValueError(
            f"model must be a bosevca.Model, such as Model('square'), not {brief(model)}"
        )
    separate_arguments = {"lattice": lattice} | terms
    for name, value in separate_arguments.items():
        if value is not None:
            raise ValueError(f"give either {name} or model, and not both: a model has its {name}")
    return model
