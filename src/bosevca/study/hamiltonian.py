"""The model that a study is about."""

from collections.abc import Mapping

from bosevca.model.hamiltonian import Model


def model_of(settings: Mapping) -> Model:
    """The model that a job's settings state. The keys of a whole config serve as well."""
    return Model(settings["lattice"])
