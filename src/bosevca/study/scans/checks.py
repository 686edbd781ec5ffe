"""Finds the mistakes in a scan before any job starts. It runs none of the user's code."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from bosevca.geometry.lattice import get_lattice
from bosevca.study.scans.arguments import builder_of, data_files
from bosevca.study.scans.columns import require_columns
from bosevca.study.scans.parameters import Parameters
from bosevca.study.scans.public_calls import COLUMNS, public_function
from bosevca.study.scans.section import Scan
from bosevca.study.scans.users_function import UsersFunction, names_a_file
from bosevca.study.scans.values import as_text
from bosevca.support.checks import did_you_mean

# Snakemake takes about a minute to plan twice this many jobs, and few schedulers accept more.
MOST_JOBS = 5000
# A job gets its settings as one word of its command, and Linux limits such a word to 128 kB.
MOST_CHARACTERS = 60_000

# A scan may not take the name of a shipped table or figure, even if the config does not ask for
# that one. Other rules read those by name, and a later run would overwrite the scan's.
_SHIPPED_NAMES = re.compile(
    r"accuracy|dispersion|dos|finite_size|grand_potential|method|phase_diagram|spectra"
    r"|spectra_lobe\d+(over\d+)?|lattice|stationary_points|sum_rules|validation|lobe_(boundaries|tips)"
    r"|beyond(_accuracy|_lobes|_tips)?|momentum(_comparison|_distribution|_map)?"
    r"|series_(coefficients|lobes|tips)|thermometry(_profiles|_shots)?"
    r"|converged_(dos|lobes|momentum|orders|points|spectra|tip_orders|tips)"
    r"|superfluid_(cuts|lobes|map|modes|points|spectra|tips)"
    r"|experiment_(clouds?|depths|flights?|images|lattice|profiles|spectrum|visibility)"
    r"|monte_carlo_(comparison|edge|linked_edge|linked_momentum|momentum|points|sizes|transitions?)"
    r"|spectroscopy_(bragg|gaps|modulation|plateaus)"
)
# Every table of a scan has these columns, so no varied argument may take their names.
_RESERVED_COLUMNS = ("converged", "note", "repeat")
# Of the public calls' arguments, only these take text.
_TEXT_ARGUMENTS = {
    *("call", "lattice", "cluster", "name", "periodization", "method", "vary"),
    *("atom", "images", "potential_hz"),
}


def check_scans(scans: Mapping[str, Scan]) -> None:
    """Raise a ValueError that names the first mistake in these scans."""
    for name, scan in scans.items():
        try:
            _check_name(name, scans)
            _check_size(scan)
            _check_calls(scan)
            _check_files(scan)
            _check_plot(scan)
        except (ValueError, OSError) as error:
            raise ValueError(f"scans.{name}: {error}") from None


def parameters_of(call: str) -> Parameters | None:
    """The parameters of a call, or None for a user's function whose source does not tell them."""
    if names_a_file(call):
        return UsersFunction.named_by(call).parameters()
    if call not in COLUMNS:
        raise ValueError(
            f"unknown call {call!r}{_nearest_call(call)}; name a function of your own as "
            f"file.py:function, or choose from {', '.join(COLUMNS)}"
        )
    return _public_parameters(call)


@cache
def _public_parameters(call: str) -> Parameters:
    return Parameters.of(public_function(call))


def _nearest_call(call: str) -> str:
    """A hint, which also serves where the module was left out, as in `simulate`."""
    for public_call in COLUMNS:
        if public_call.split(".")[-1] == call.split(".")[-1]:
            return did_you_mean(public_call, COLUMNS)
    return did_you_mean(call, COLUMNS)


def _check_name(name: str, scans: Mapping[str, Scan]) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", name):
        raise ValueError("this names a file, so use at most 60 letters, digits, _ and -")
    if _SHIPPED_NAMES.fullmatch(name):
        raise ValueError("one of bosevca's own tables or figures has this name: choose another")
    for other_name, other in scans.items():
        if other.repeats > 1 and name == f"{other_name}_repeats":
            raise ValueError(f"the table of {other_name}'s repeats has this name: choose another")


def _check_size(scan: Scan) -> None:
    if scan.points_per_job and scan.point_count > MOST_JOBS * scan.points_per_job:
        raise ValueError(
            f"{scan.point_count:,} points would need more than the limit of {MOST_JOBS:,} jobs: "
            f"raise points_per_job to {math.ceil(scan.point_count / MOST_JOBS)}"
        )
    characters = len(json.dumps([scan.fixed, scan.over, scan.cases]))
    if characters > MOST_CHARACTERS:
        raise ValueError(
            f"its arguments have {characters:,} characters, which is above the limit of "
            f"{MOST_CHARACTERS:,}: use ranges, or make large arrays in a function of your own"
        )


def _check_calls(scan: Scan) -> None:
    for key in scan.varied_keys:
        if key in _RESERVED_COLUMNS:
            raise ValueError(f"the table has a column {key} already: rename that argument")
    for case in scan.cases or [{}]:
        arguments = scan.shared_arguments | case
        keys = [*arguments, *scan.over]
        if "call" not in keys:
            raise ValueError("call is missing: add it, as in `call: linked.mott`")
        for call in scan.every_value("call") if "call" in scan.over else [arguments["call"]]:
            _check_arguments(scan, as_text(call), keys)
    for key in dict.fromkeys([*scan.fixed, *scan.varied_keys]):
        if not any(map(names_a_file, scan.calls)):
            _check_values(key, scan.every_value(key))


def _check_arguments(scan: Scan, call: str, keys: list[str]) -> None:
    """Check the names of the arguments that some points pass to this call."""
    parameters = parameters_of(call)
    if "threads" in keys:
        raise ValueError("move `threads` up, beside `call`, so that the job asks for them")
    if "seed" in keys and scan.repeats > 1:
        raise ValueError("each repeat needs its own seed: move `seed` up, beside `call`")
    if parameters is None:
        return
    if scan.repeats > 1 and "seed" not in parameters.names:
        raise ValueError(f"{call} takes no seed, so its repeats would be equal: remove `repeats`")

    known_names = {"call", *parameters.names}
    if "optical" in known_names:
        known_names.add("model")
    if "model" in known_names:
        known_names.add("lattice")
    for key in keys:
        name, _, part = key.partition(".")
        if name not in known_names and not parameters.takes_any:
            raise ValueError(_unknown_name(call, name, parameters.names))
        if part:
            _check_part(call, name, part, keys)

    provided = {"seed", "threads", "model", "lattice", *(key.partition(".")[0] for key in keys)}
    for name in parameters.required:
        if name not in provided:
            raise ValueError(f"{call} needs the argument {name}: give it in with, over or cases")


def _check_part(call: str, name: str, part: str, keys: list[str]) -> None:
    """Check a dotted key, which reaches into the argument `name`."""
    if name in keys:
        raise ValueError(f"{name} is given both whole and as {name}.{part}: use dotted keys alone")
    builder = builder_of(name)
    if builder is None:
        # A user's function gets such an argument as a dictionary, as `qmc.simulate` gets `errors`.
        if not names_a_file(call) and name != "errors":
            raise ValueError(f"{name}.{part}: the argument {name} has no parts")
        return
    if names_a_file(call) and name not in ("model", "optical"):
        return
    part_names = Parameters.of(builder).names
    if part.partition(".")[0] not in part_names:
        raise ValueError(_unknown_name(name, part, part_names))


def _unknown_name(owner: str, name: str, known_names: Iterable[str]) -> str:
    hint = did_you_mean(name, known_names)
    return f"{owner} has no argument {name!r}{hint}; it takes {', '.join(known_names) or 'none'}"


def _check_values(key: str, values: list) -> None:
    """Refuse a value that a public call would refuse at every point."""
    parts = key.split(".")
    for value in values:
        if parts[-1] == "lattice" and value is not None:
            get_lattice(value)
        if key in ("model", "optical") and not isinstance(value, dict):
            raise ValueError(
                f"{key} = {as_text(value)}: give its arguments by name, and a lattice as `lattice`"
            )
        if _TEXT_ARGUMENTS.isdisjoint(parts) and _holds_text(value) and not isinstance(value, dict):
            raise ValueError(f"{key} = {as_text(value)} is text: give numbers, without quotes")


def _holds_text(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_holds_text, value))
    return isinstance(value, str)


def _check_files(scan: Scan) -> None:
    for path in scan.data:
        if not Path(path).expanduser().exists():
            raise ValueError(f"data: there is no {path}; its path counts from {Path.cwd()}")
    if "lab.thermometry" in scan.calls:
        for key in dict.fromkeys([*scan.fixed, *scan.varied_keys]):
            for value in scan.every_value(key):
                data_files({"call": "lab.thermometry", key: value})


def _check_plot(scan: Scan) -> None:
    if scan.plot is None:
        return
    shown = scan.plot.columns
    require_columns([*(scan.plot.log or ()), *scan.plot.labels], [*shown, *scan.varied_keys])
    if any(map(names_a_file, scan.calls)):
        return  # Only the table will tell the columns of a user's function.
    result_columns = [column for call in scan.calls for column in COLUMNS[call].names()]
    known = [*scan.varied_keys, *result_columns, "converged"]
    for key in scan.varied_keys:
        if key in result_columns:
            known += [f"{key}_result", f"{key}_result_error"]
    require_columns(shown, known)
