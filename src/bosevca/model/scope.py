"""Which models a method can treat. Each method states its own `Scope`, once."""

from dataclasses import dataclass

from bosevca.errors import TO_THE_SUPERFLUID
from bosevca.geometry.lattice import LATTICES, Lattice
from bosevca.model.hamiltonian import Model, chosen_model
from bosevca.support.checks import brief

_HARD_CORES = {"max_occupation": 1}


@dataclass(frozen=True)
class Scope:
    """The name of a method, and the `terms` that it can treat beyond the plain model.

    If a new term is added to `Model`, every method refuses it until its scope lists that term.

    Attributes
    ----------
    any_cell
        Whether it treats any connected lattice. Otherwise it treats those in `LATTICES`.
    metastable
        Whether it treats the state at low occupation, if the energy has no lower bound.
    """

    method: str
    terms: tuple[str, ...] = ()
    any_cell: bool = False
    metastable: bool = False

    def checked(self, lattice: str | Lattice | None, model: Model | None, **terms: object) -> Model:
        """Return the model that a call was given, or raise if the method cannot treat it."""
        model = chosen_model(lattice, model, **terms)
        obstacle = self.obstacle(model)
        if obstacle:
            raise ValueError(f"{self.method} cannot treat {obstacle}: {self._advice(model)}")
        return model

    def obstacle(self, model: Model) -> str:
        """Name what the method cannot treat in this model, or return "" if it treats all of it."""
        for name, value in model.terms.items():
            if name not in self.terms:
                return f"{name} = {brief(value)}"
        if not self.any_cell and model.lattice not in LATTICES.values():
            return f"the {model.lattice.name} lattice, but only {', '.join(LATTICES)}"
        if not model.lattice.is_connected:
            return "a lattice that falls into separate networks"
        if min(site.U for site in model.sites) <= 0:
            return f"U = {brief(model.terms['U'])}, which is not above 0"
        if not self.metastable and not all(site.is_repulsive for site in model.sites):
            return f"three_body = {model.three_body:g}, with which bosons collapse onto one site"
        return ""

    def _advice(self, model: Model) -> str:
        """Name the calls that can treat the model, or else the change that would let one."""
        mends = [f"use {calls}" for calls, scope in _GENERAL.items() if not scope.obstacle(model)]
        could_be_capped = model.three_body < 0 and "max_occupation" in self.terms
        if could_be_capped and not self.obstacle(Model(model.lattice, **model.terms | _HARD_CORES)):
            highest = min(site.highest_repulsive_occupation for site in model.sites)
            mends.insert(0, f"give the model a max_occupation of at most {highest}")
        if mends:
            return ", or ".join(mends)
        if not model.lattice.is_connected:
            return (
                "add a bond that joins all sites, or describe one network alone, with one vector "
                "for each direction in which it extends"
            )
        if min(site.U for site in model.sites) <= 0:
            return "give every site a U above 0"
        obstacles = [f"{calls} cannot treat {s.obstacle(model)}" for calls, s in _GENERAL.items()]
        return f"no call treats this whole model, since {', and '.join(obstacles)}"


# These two methods treat the most models, so the others point to them. That is why their scopes
# stand here.
VCA_SCOPE = Scope(
    "the variational cluster approach",
    terms=("U", "potential", "three_body"),
    any_cell=True,
    metastable=True,
)
MONTE_CARLO_SCOPE = Scope("Monte Carlo", terms=("three_body", "max_occupation"))
_GENERAL = {"bosevca.solve": VCA_SCOPE, "bosevca.qmc.simulate": MONTE_CARLO_SCOPE}


def is_plain(model: Model) -> bool:
    """Whether this is the plain Bose-Hubbard model, on a lattice that every method treats."""
    return not Scope("the plain model").obstacle(model)


def superfluid_advice(model: Model) -> str:
    """Return the end of a message that names the calls for this model's superfluid, if any."""
    if is_plain(model):
        return TO_THE_SUPERFLUID
    if not MONTE_CARLO_SCOPE.obstacle(model):
        return "; for the superfluid, use bosevca.qmc.simulate"
    return ""
