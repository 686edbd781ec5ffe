"""Which terms of a model a method can treat. Each method states its own `Scope`, once."""

from dataclasses import dataclass

from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model, chosen_model


@dataclass(frozen=True)
class Scope:
    """The name of a method, and the `terms` that it can treat beyond the plain model.

    If a new term is added to `Model`, every method refuses it until its scope lists that term.
    """

    method: str
    terms: tuple[str, ...] = ()

    def checked(self, lattice: str | Lattice | None, model: Model | None, **terms: object) -> Model:
        """Return the model that a call was given, or raise if the method cannot treat it."""
        model = chosen_model(lattice, model, **terms)
        for name, value in model.terms.items():
            if name not in self.terms:
                raise ValueError(
                    f"{self.method} cannot treat {name} = {value}: use bosevca.qmc.simulate, "
                    "which is exact for any model"
                )
        return model
