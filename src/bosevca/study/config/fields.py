"""The kinds of values that the config's sections are made of."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
)

from bosevca.geometry.lattice import LATTICES
from bosevca.study.config.text import NotText, WholeNumber
from bosevca.support.checks import one_of
from bosevca.support.limits import TOLERANCE_RANGE
from bosevca.vca.variation import PERIODIZATIONS, canonical_names

_COLORMAPS = ("magma", "inferno", "viridis", "cividis")
HIGHEST_FILLING = 100
LONGEST_LIST, _FURTHEST_SITE = 100, 1000
_ONE_LINE = r"^[^\x00-\x1f\x7f-\x9f]*$"  # in the dialect that Rust, Python and JavaScript share


def _listed(value: Any) -> Any:
    if isinstance(value, str) and "," in value:
        raise ValueError("write a list in brackets, as [a, b], and decimals with a point")
    return value if isinstance(value, list) or value is None else [value]


def distinct(values: list) -> list:
    for value, count in Counter(str(getattr(value, "name", value)) for value in values).items():
        if count > 1:
            raise ValueError(f"{value!r} is there {count} times: rename or remove the others")
    return values


def _text(value: Any, takes_whole_numbers: bool = True) -> Any:
    if isinstance(value, NotText) and not (takes_whole_numbers and isinstance(value, WholeNumber)):
        raise ValueError(
            "this was read as a number, a date or a truth value, and its spelling is lost: put it "
            "in quotes in a config file, or on a command line start a folder's name with ./"
        )
    return value


def spelt_as(name: str, choices: Iterable[str]) -> BeforeValidator:
    return BeforeValidator(lambda value: one_of(name, value, choices))


def listed_in_schema(choices: Iterable[str]) -> WithJsonSchema:
    return WithJsonSchema({"enum": list(choices), "type": "string"})


Listed = BeforeValidator(_listed)
Distinct = AfterValidator(distinct)
Vary = Annotated[list[str], Listed, AfterValidator(lambda names: list(canonical_names(names)))]
LatticeName = Annotated[str, spelt_as("lattice", LATTICES), listed_in_schema(LATTICES)]
Periodization = Annotated[
    str, spelt_as("periodization", PERIODIZATIONS), listed_in_schema(PERIODIZATIONS)
]
Colormap = Annotated[str, spelt_as("colormap", _COLORMAPS), listed_in_schema(_COLORMAPS)]
Filling = Annotated[int, Field(ge=1, le=HIGHEST_FILLING)]
Tolerance = Annotated[float, Field(ge=TOLERANCE_RANGE[0], le=TOLERANCE_RANGE[1])]
Text = BeforeValidator(_text)
Name = Annotated[str, Field(min_length=1, max_length=40, pattern=_ONE_LINE), Text]
ClusterName = Annotated[str, Field(max_length=40), Text]
ClusterNames = Annotated[list[ClusterName], Field(min_length=1, max_length=LONGEST_LIST), Listed]
Folder = Annotated[
    str,
    Field(min_length=1, max_length=1000, pattern=_ONE_LINE),
    BeforeValidator(partial(_text, takes_whole_numbers=False)),
]
Coordinate = Annotated[int, Field(ge=-_FURTHEST_SITE, le=_FURTHEST_SITE)]
Vectors = Annotated[list[Annotated[list[Coordinate], Listed]], Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
        validate_default=True,  # so that a default equals the same value typed: 8.0, not 8
    )
