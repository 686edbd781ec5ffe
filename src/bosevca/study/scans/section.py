"""The config's `scans` section."""

from collections import Counter
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from bosevca.study.config.fields import Distinct, Listed, PathText, Section
from bosevca.study.config.numbers import typed
from bosevca.study.config.text import COMMA_HINT
from bosevca.study.scans.values import as_text, identity, values_of, with_dotted_keys
from bosevca.support.checks import did_you_mean

# Planning this many points takes a few seconds, and every job on a cluster plans them again.
MOST_POINTS = 200_000
_RANGE_KEYS = ("from", "to", "points", "log")


def is_range(values: Any) -> bool:
    """Whether an entry of `over` is a range. One of its keys may be missing or misspelt."""
    return isinstance(values, dict) and any(key in values for key in _RANGE_KEYS)


def _check_range(axis: dict) -> None:
    for key in axis:
        if key not in _RANGE_KEYS:
            hint = f": {COMMA_HINT}" if key[:1].isdigit() else did_you_mean(key, _RANGE_KEYS)
            raise ValueError(f"unknown key {key}{hint}; the keys are {', '.join(_RANGE_KEYS)}")
    for key in ("from", "to", "points"):
        if type(axis.get(key)) not in (int, float):
            raise ValueError(f"give `{key}` as a number, as in {{from: 0, to: 0.1, points: 11}}")
    if not (float(axis["points"]).is_integer() and 1 <= axis["points"] <= MOST_POINTS):
        raise ValueError(f"`points` must be a whole number from 1 to the limit of {MOST_POINTS:,}")
    axis["points"] = int(axis["points"])
    if axis["points"] == 1 and axis["from"] != axis["to"]:
        raise ValueError("one point cannot reach both ends: give more `points`, or a single value")
    if axis.get("log", False) not in (True, False):
        raise ValueError("give `log` as true or false")
    if axis.get("log") and axis["from"] * axis["to"] <= 0:
        raise ValueError("a range that is spaced by logarithm cannot reach or cross 0")


def _require_distinct_values(values: list) -> None:
    spellings = {identity(value): as_text(value) for value in values}
    for value, count in Counter(map(identity, values)).items():
        if count > 1:
            hint = f", or {COMMA_HINT}" if value.isdigit() else ""
            raise ValueError(f"{spellings[value]} is there {count} times: keep one{hint}")


def _read_axes(axes: dict[str, Any]) -> dict[str, Any]:
    checked_axes = {}
    for key, written in with_dotted_keys(axes, is_value=is_range).items():
        try:
            axis = typed(written)
            if is_range(axis):
                _check_range(axis)
            elif not isinstance(axis, list):
                axis = [axis]
            if written is None or not axis:
                raise ValueError("give a list of values, or a range")
            _require_distinct_values(values_of(axis))
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
        checked_axes[key] = axis
    return checked_axes


def _read_arguments(arguments: dict[str, Any]) -> dict[str, Any]:
    typed_arguments = {}
    for key, written in with_dotted_keys(arguments).items():
        if key[:1].isdigit():
            raise ValueError(f"{key} is no name of an argument: {COMMA_HINT}")
        try:
            typed_arguments[key] = typed(written)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return typed_arguments


def without_null_entries(scans: Any) -> Any:
    """Let `name: null` switch off a scan that another config file has set."""
    if scans is None:
        return {}
    if not isinstance(scans, dict):
        return scans
    return {name: scan for name, scan in scans.items() if scan is not None}


Arguments = Annotated[dict[str, Any], AfterValidator(_read_arguments)]
Columns = Annotated[list[str], Listed, Distinct]
# A section whose lines are all commented out is read as null.
_EmptyIfNull = BeforeValidator(lambda value: {} if value is None else value)


class Plot(Section):
    """These keys draw the scan's table as `figures/<name>.pdf` and `.png`."""

    x: str
    """This column runs along the horizontal axis."""
    y: Annotated[list[Annotated[Columns, Field(min_length=1)]], Field(min_length=1), Listed]
    """Each of these columns gets a panel of lines. Columns in an inner list share a panel. With
    `z`, this is the one column that runs along the vertical axis.
    """
    z: Columns = []
    """Each of these columns is drawn as a colour map over `x` and `y`."""
    by: Columns = []
    """Each value of these columns gets its own line, or its own colour map. So do the values of any
    other varied argument that would otherwise be mixed.
    """
    log: Columns | None = None
    """These columns get a logarithmic scale. By default they are the ranges with `log: true`."""
    labels: dict[str, str] = {}
    """These texts replace the labels of the columns that they stand under. They may hold formulas,
    as in `$W/U$`.
    """

    @property
    def columns(self) -> list[str]:
        """Every column that the figure shows."""
        y_columns = [column for panel in self.y for column in panel]
        return [self.x, *y_columns, *self.z, *self.by]

    @model_validator(mode="before")
    @classmethod
    def _explain_two_axes(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("x"), list):
            raise ValueError("x is one column: write a colour map as {x: t, y: mu, z: density}")
        return keys

    @model_validator(mode="after")
    def _check_map(self) -> Self:
        if self.z and sum(map(len, self.y)) != 1:
            raise ValueError("a colour map has one column as y: list its quantities under z")
        return self


class Scan(Section):
    """Each entry, under a name of your choice, makes one call over a grid of arguments. It writes
    `results/<name>.parquet`. docs/scans.md has examples.
    """

    # The key `with` is a reserved word in Python.
    model_config = ConfigDict(serialize_by_alias=True)

    call: str | None = None
    """This is a public call such as `linked.mott`, or your own function as `file.py:function`. It
    is required, unless `cases` or `over` vary it.
    """
    fixed: Annotated[Arguments, _EmptyIfNull] = Field({}, alias="with")
    """Every point gets these arguments. A dotted key such as `optical.depth` reaches into one."""
    over: Annotated[dict[str, Any], _EmptyIfNull, AfterValidator(_read_axes)] = {}
    """Every combination of these arguments is computed. Each is a list, or a range such as
    `{from: 0, to: 0.1, points: 11}`. Add `log: true` to space a range by logarithm.
    """
    cases: Annotated[list[Arguments], Listed] = []
    """Each case holds arguments that change together, and meets every combination of `over`."""
    repeats: int = Field(1, ge=1, le=MOST_POINTS)
    """Each point is averaged over this many seeds. If there are several,
    `results/<name>_repeats.parquet` keeps each result.
    """
    seed: int = Field(1, ge=0)
    """Each point's seed follows from this number and from the point's arguments."""
    data: Annotated[list[PathText], Listed] = []
    """Your function reads these files or folders. If their content changes, it is run again."""
    units: dict[str, str] = {}
    """These are the units of your own arguments and columns, as in `{disorder: U}`."""
    plot: Plot | None = None
    threads: int | None = Field(None, ge=1, le=1024)
    """Each point runs on this many threads. The default is 1."""
    mem_mb: int | None = Field(None, ge=1)
    """A job asks a scheduler for this much memory, in megabytes."""
    runtime: int | None = Field(None, ge=1)
    """A job asks a scheduler for this many minutes for each of its points."""
    points_per_job: int | None = Field(None, ge=1)
    """A job computes at most this many points. By default cheap points share a job. A costly one
    gets its own, and so does every point if `threads`, `mem_mb` or `runtime` is given.
    """

    @property
    def varied_keys(self) -> list[str]:
        """The arguments that tell the points apart. They are the table's first columns."""
        case_keys = [key for case in self.cases for key in case]
        return list(dict.fromkeys([*self.over, *case_keys]))

    @property
    def point_count(self) -> int:
        """The number of calls to make, with each repeat counted."""
        count = self.repeats * max(len(self.cases), 1)
        for axis in self.over.values():
            count *= axis["points"] if is_range(axis) else len(axis)
        return count

    @property
    def calls(self) -> list[str]:
        """Every call that some point makes."""
        return list(dict.fromkeys(self.every_value("call")))

    @property
    def shared_arguments(self) -> dict[str, Any]:
        """The arguments of `with`, and the call."""
        return self.fixed if self.call is None else self.fixed | {"call": self.call}

    def every_value(self, key: str) -> list:
        """The values that this argument takes at the points that have it."""
        if key in self.over:
            return values_of(self.over[key])
        settings = [self.shared_arguments | case for case in self.cases or [{}]]
        return [arguments[key] for arguments in settings if key in arguments]

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        for key in self.over:
            if key in self.shared_arguments or any(key in case for case in self.cases):
                raise ValueError(f"{key} is given both in `over` and outside it: keep one")
        _require_distinct_values([self.fixed | case for case in self.cases])
        if self.point_count > MOST_POINTS:
            raise ValueError(
                f"over × cases × repeats give {self.point_count:,} points, which is above the "
                f"limit of {MOST_POINTS:,}: ask for less, or loop inside a function of your own"
            )
        return self
