"""The model that a user states, and that every method receives."""

from dataclasses import dataclass
from typing import Any

from bosevca.geometry.lattice import Lattice, get_lattice
from bosevca.model.site import NO_LIMIT, Site
from bosevca.support.checks import brief, whole_number

DEFAULT_LATTICE = "square"


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """The Bose-Hubbard model on a lattice, in units of U.

    The hopping t, the chemical potential and the temperature are not part of it. They are the
    arguments of each call, since they are what one scans. A model cannot be changed, and equal
    models compare and hash as equal. Printing one shows its Hamiltonian.

    Parameters
    ----------
    lattice
        The name of the lattice: "chain", "square", "triangular", "honeycomb" or "cubic".
    max_occupation
        The most bosons that a site may hold. By default there is no limit, and 1 gives hard
        cores. Only Monte Carlo can treat a limit.

    Attributes
    ----------
    lattice
        The lattice's geometry. Its name is `lattice.name`.
    site
        The part of the Hamiltonian that acts on one site.

    Raises
    ------
    ValueError
        If the lattice is unknown, or `max_occupation` is not a whole number from 1.

    Examples
    --------
    >>> print(Model("triangular", max_occupation=2))
    H = −t Σ⟨ij⟩ (b†ᵢbⱼ + h.c.) + Σᵢ [½U nᵢ(nᵢ − 1) − μnᵢ]
    on the triangular lattice, with U = 1 and nᵢ ≤ 2
    """

    lattice: Lattice
    site: Site

    def __init__(
        self, lattice: str | Lattice = DEFAULT_LATTICE, *, max_occupation: int | None = None
    ) -> None:
        if max_occupation is not None:
            max_occupation = whole_number("max_occupation", max_occupation, least=1, most=NO_LIMIT)
        # A frozen dataclass can only be filled this way.
        object.__setattr__(self, "lattice", get_lattice(lattice))
        object.__setattr__(self, "site", Site(max_occupation))

    @property
    def max_occupation(self) -> int | None:
        """The most bosons that a site may hold, or None if there is no limit."""
        return self.site.max_occupation

    @property
    def terms(self) -> dict[str, Any]:
        """The arguments in which this model differs from the plain Bose-Hubbard model."""
        given = {"max_occupation": self.max_occupation}
        return {name: value for name, value in given.items() if value is not None}

    def __repr__(self) -> str:
        terms = "".join(f", {name}={value!r}" for name, value in self.terms.items())
        return f"Model({self.lattice.name!r}{terms})"

    def __str__(self) -> str:
        limit = f" and nᵢ ≤ {self.max_occupation}" if self.max_occupation else ""
        return (
            f"H = −t Σ⟨ij⟩ (b†ᵢbⱼ + h.c.) + Σᵢ [{self.site.formula} − μnᵢ]\n"
            f"on the {self.lattice.name} lattice, with U = 1{limit}"
        )


def chosen_model(lattice: str | Lattice | None, model: Model | None, **terms: Any) -> Model:
    """Return the model of a public call, which takes either `model` or `lattice` and `terms`."""
    if isinstance(lattice, Model):
        raise ValueError(f"lattice must be a lattice's name: pass {lattice!r} as model=")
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
