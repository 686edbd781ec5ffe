"""The model that a study is about."""

from collections.abc import Mapping

from bosevca.model.hamiltonian import Model


def model_of(settings: Mapping) -> Model:
    """Build the model from a job's settings, or from a whole config given as a mapping."""
    return Model(settings["lattice"], **dict(settings.get("model", {})))


def model_settings(model: Model) -> dict:
    """The settings from which `model_of` builds this model. A plain one needs only its lattice."""
    settings = {"lattice": model.lattice.to_data()}
    return settings | {"model": model.terms} if model.terms else settings


def in_words(model: Model) -> str:
    """Name the model for a caption, as in "the kagome lattice with three_body = 0.5"."""
    terms = ", ".join(f"{name} = {value}" for name, value in model.terms.items())
    return f"the {model.lattice.name} lattice" + (f" with {terms}" if terms else "")
