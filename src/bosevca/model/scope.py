"""Which terms of a model a method can treat. Each method states its own `Scope`, once."""

from dataclasses import dataclass

from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model, chosen_model


@dataclass(frozen=True)
class Scope:
    """Every method treats the plain model. `terms` are the further ones that this one treats.

    A term that is added to `Model` is refused by each method until its scope lists it.
    """

    method: str
    terms: tuple[str, ...] = ()

    def checked(self, lattice: str | Lattice | None, model: Model | None, **terms: object) -> Model:
        """The model that a call was given, if the method can treat it."""
        model = chosen_model(lattice, model, **terms)
        for name, value in model.terms.items():
            if name not in self.terms:
                raise ValueError(
                    f"{self.method} cannot treat {name} = {value}: use bosevca.qmc.simulate, "
                    "which is exact for any model"
                )
        return model
