"""The model that a study is about."""

from collections.abc import Mapping

from bosevca.model.hamiltonian import Model


def model_of(settings: Mapping) -> Model:
    """Build the model from a job's settings, or from a whole config given as a mapping."""
    return Model(settings["lattice"], **dict(settings.get("model", {})))
