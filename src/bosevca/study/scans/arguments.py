"""Builds the objects that a call takes, such as a model, from the plain values of a config."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model
from bosevca.study.hamiltonian import model_of
from bosevca.study.scans.parameters import Parameters
from bosevca.study.scans.values import nested


def builder_of(name: str) -> Callable | None:
    """The class or function that makes this argument from its dotted keys, if there is one."""
    # The laboratory is imported late, since most scans do not need it.
    if name == "optical":
        from bosevca.lab.optical_lattice import OpticalLattice

        return OpticalLattice
    if name == "images":
        from bosevca.lab.images.reading import read_images

        return read_images
    return {"model": Model, "lattice": Lattice, "cluster": Cluster}.get(name)


def keywords_for(
    parameters: Parameters, arguments: Mapping[str, Any], defaults: Mapping, is_public: bool
) -> dict[str, Any]:
    """The keywords for one call.

    Parameters
    ----------
    parameters
        Those of the function that is called.
    arguments
        The point's arguments, under their dotted keys.
    defaults
        The config's `lattice` and `model`.
    is_public
        Whether the function is one of ours, and not the user's.
    """
    keywords = nested(arguments)
    if isinstance(keywords.get("lattice"), dict) and isinstance(defaults["lattice"], dict):
        # A key such as lattice.bonds changes one part of the config's own lattice.
        is_part = "vectors" not in keywords["lattice"] or "sites" not in keywords["lattice"]
        if is_part:
            keywords["lattice"] = defaults["lattice"] | keywords["lattice"]
    takes_optical = isinstance(keywords.get("optical"), dict)
    # A user's function may mean something else by `model`, such as the name of one.
    takes_model = "model" in parameters.names and isinstance(keywords.get("model", {}), dict)
    has_model_terms = isinstance(keywords.get("model"), dict)
    if takes_optical or takes_model or has_model_terms:
        model = _take_model(keywords, parameters, defaults, is_public)
        if takes_optical:
            keywords["optical"] = _built("optical", keywords["optical"] | {"model": model})
        if takes_model or not takes_optical:
            keywords["model"] = model
    # A function that takes both most likely passes both on, and a call takes only one.
    needs_lattice = "lattice" in parameters.required or "model" not in keywords
    if "lattice" in parameters.names and needs_lattice:
        keywords.setdefault("lattice", defaults["lattice"])

    if isinstance(keywords.get("lattice"), dict):
        keywords["lattice"] = _built("lattice", keywords["lattice"])
    if isinstance(keywords.get("cluster"), dict) and "superlattice" in keywords["cluster"]:
        keywords["cluster"] = _built("cluster", keywords["cluster"])
    if is_public:
        _read_data(keywords)
    return keywords


def _take_model(
    keywords: dict, parameters: Parameters, defaults: Mapping, is_public: bool
) -> Model:
    """Lay the point's lattice and terms over the config's. Remove the keywords that this used."""
    terms = dict(defaults.get("model", {}))
    if isinstance(keywords.get("model"), dict):
        terms |= keywords.pop("model")
    if is_public and "max_occupation" in keywords:
        terms["max_occupation"] = keywords.pop("max_occupation")

    lattice = keywords.get("lattice", defaults["lattice"])
    if is_public or "lattice" not in parameters.names:
        keywords.pop("lattice", None)
    lattice = terms.pop("lattice", lattice)
    if isinstance(keywords.get("optical"), dict):
        lattice = keywords["optical"].pop("lattice", lattice)
    return model_of({"lattice": lattice, "model": terms})


def _built(name: str, parts: dict) -> Any:
    builder = builder_of(name)
    assert builder
    return builder(**parts)


def _read_data(keywords: dict) -> None:
    """Read the files that `lab.thermometry` takes as arrays."""
    if isinstance(keywords.get("images"), dict):
        keywords["images"] = _built("images", keywords["images"])
    if isinstance(keywords.get("potential_hz"), str):
        from bosevca.lab.images.reading import read_grid

        keywords["potential_hz"] = read_grid(Path(keywords["potential_hz"]).expanduser())


def data_files(arguments: Mapping[str, Any]) -> list[Path]:
    """The files that a public call reads at this point. It raises if one of them is missing."""
    if arguments["call"] != "lab.thermometry":
        return []
    from bosevca.lab.images.files import image_files

    keywords = nested(arguments)
    images = keywords.get("images", ())
    if isinstance(images, dict):
        images = images.get("source", ())
    files = image_files(images)
    if isinstance(keywords.get("potential_hz"), str):
        potential = Path(keywords["potential_hz"]).expanduser()
        if not potential.is_file():
            raise ValueError(f"there is no file {potential} for potential_hz")
        files.append(potential)
    return files
