"""The kinds of values that the config's sections are made of."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
)

from bosevca.study.config.text import NotText, WholeNumber
from bosevca.support.checks import one_of
from bosevca.support.limits import TOLERANCE_RANGE
from bosevca.vca.variation import PERIODIZATIONS, canonical_names

_COLORMAPS = ("magma", "inferno", "viridis", "cividis")

# These three bounds lie far above any sensible study. They turn a slip of the keyboard into a
# message, where it would otherwise start a run that never ends.
HIGHEST_FILLING = 100
LONGEST_LIST = 100
_LARGEST_COORDINATE = 1000

# Text without control characters. Rust, Python and JavaScript all read this pattern alike.
_ONE_LINE = r"^[^\x00-\x1f\x7f-\x9f]*$"


def _as_list(value: Any) -> Any:
    """Let a single value stand where a list is expected."""
    if isinstance(value, str) and "," in value:
        raise ValueError("write a list in brackets, as [a, b], and decimals with a point")
    if value is None or isinstance(value, list):
        return value
    return [value]


def require_distinct(values: list) -> list:
    """Return the list if no entry is repeated. Entries that have a name are compared by it."""
    names = [str(getattr(value, "name", value)) for value in values]
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{name!r} is there {count} times: rename or remove the others")
    return values


def _require_text(value: Any) -> Any:
    """Refuse a value whose spelling was lost because YAML did not read it as text."""
    if isinstance(value, NotText):
        raise ValueError(
            "this was read as a number, a date or a truth value, and its spelling is lost: put it "
            "in quotes in a config file, or on a command line start a folder's name with ./"
        )
    return value


def _require_text_or_whole_number(value: Any) -> Any:
    """A name may also be a whole number, as the chain's cluster `8` is."""
    if isinstance(value, WholeNumber):
        return value
    return _require_text(value)


def _canonical_parameters(names: list[str]) -> list[str]:
    return list(canonical_names(names))


def _spelt_as_one_of(key: str, choices: Iterable[str]) -> BeforeValidator:
    """A validator that turns what the user typed into one of the choices."""
    return BeforeValidator(lambda value: one_of(key, value, choices))


def _listed_in_schema(choices: Iterable[str]) -> WithJsonSchema:
    """An annotation that shows the choices in the JSON schema, and so in config/README.md."""
    return WithJsonSchema({"enum": list(choices), "type": "string"})


# Annotations for lists: `Listed` accepts a single value too, and `Distinct` refuses repeats.
Listed = BeforeValidator(_as_list)
Distinct = AfterValidator(require_distinct)

# Choices from a fixed set of words.
Vary = Annotated[list[str], Listed, AfterValidator(_canonical_parameters)]
Periodization = Annotated[
    str, _spelt_as_one_of("periodization", PERIODIZATIONS), _listed_in_schema(PERIODIZATIONS)
]
Colormap = Annotated[str, _spelt_as_one_of("colormap", _COLORMAPS), _listed_in_schema(_COLORMAPS)]

# Numbers.
Tolerance = Annotated[float, Field(ge=TOLERANCE_RANGE[0], le=TOLERANCE_RANGE[1])]
Coordinate = Annotated[int, Field(ge=-_LARGEST_COORDINATE, le=_LARGEST_COORDINATE)]
Vector = Annotated[list[Coordinate], Listed]
Vectors = Annotated[list[Vector], Field(min_length=1)]

# Names and paths.
_NameText = BeforeValidator(_require_text_or_whole_number)
Name = Annotated[str, Field(min_length=1, max_length=40, pattern=_ONE_LINE), _NameText]
ClusterName = Annotated[str, Field(max_length=40), _NameText]
ClusterNames = Annotated[list[ClusterName], Field(min_length=1, max_length=LONGEST_LIST), Listed]
PathText = Annotated[
    str, Field(min_length=1, max_length=1000, pattern=_ONE_LINE), BeforeValidator(_require_text)
]


class Section(BaseModel):
    """A group of keys. The docstring under each key is its entry in config/README.md."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
        # A default then equals the same value typed by a user: both become 8.0, and not 8.
        validate_default=True,
    )
