"""Computes the points of one batch."""

import logging
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from bosevca.errors import ProblemTooLarge
from bosevca.qmc.runs.checkpoints import keeping_checkpoints
from bosevca.study.notes import noting_warnings
from bosevca.study.scans.arguments import data_files, keywords_for
from bosevca.study.scans.journal import Journal
from bosevca.study.scans.outcome import Outcome, outcome_of
from bosevca.study.scans.parameters import Parameters
from bosevca.study.scans.public_calls import public_function
from bosevca.study.scans.refusals import is_refusal, report_of_fault
from bosevca.study.scans.users_function import UsersFunction, names_a_file
from bosevca.study.scans.values import describe
from bosevca.support.digest import digest, file_hash
from bosevca.support.progress import Progress

_log = logging.getLogger("bosevca")


@cache
def load_function(call: str) -> tuple[Callable, Parameters]:
    """The function that a scan's `call` names, with its parameters."""
    try:
        is_users = names_a_file(call)
        function = UsersFunction.named_by(call).load() if is_users else public_function(call)
        return function, Parameters.of(function)
    except (Exception, SystemExit) as error:
        raise ValueError(report_of_fault(f"loading {call}", error)) from None


def run_batch(settings: Mapping, journal_folder: Path, threads: int) -> dict[str, Outcome]:
    """The outcome of each point of a batch, by its key. Only those that are new are computed."""
    points = settings["work"]["points"]
    journal = Journal(journal_folder, settings["batch"])
    known_outcomes = journal.outcomes(key for key, _, _ in points)
    outcomes = {}
    computed_points = 0
    hash_once = cache(file_hash)  # Many points may read the same images.
    with Progress(f"scan {settings['scan']}", len(points)) as progress:
        for key, varied, seed in points:
            arguments = settings["work"]["fixed"] | varied
            data_digest = digest([hash_once(file) for file in data_files(arguments)])
            outcome = known_outcomes.get((key, data_digest))
            if outcome is None:
                computed_points += 1
                try:
                    with keeping_checkpoints(journal.checkpoint_folder(key)):
                        outcome = _run_point(arguments, varied, seed, threads, defaults=settings)
                    journal.add(key, data_digest, outcome)
                except ProblemTooLarge as refusal:
                    # This stays out of the journal, since a job with more memory may succeed.
                    outcome = Outcome.refusal(str(refusal))
            outcomes[key] = outcome
            progress()
    _log.info("computed %d of %d points; the others were known", computed_points, len(points))
    return outcomes


def _run_point(
    arguments: dict[str, Any], varied: dict, seed: int | None, threads: int, defaults: Mapping
) -> Outcome:
    """Make one call. Any exception but our own refusal becomes a ValueError that reports it."""
    call = arguments["call"]
    function, parameters = load_function(call)
    given = {key: value for key, value in arguments.items() if key != "call"}
    provided = {"seed": seed, "threads": threads}
    for name, value in provided.items():
        if name in parameters.names and value is not None:
            given[name] = value
    place = {key: value for key, value in (varied | {"seed": seed}).items() if value is not None}
    call_and_place = f"{call} at {describe(place)}" if place else call

    with noting_warnings() as notes:
        try:
            keywords = keywords_for(parameters, given, defaults, is_public=not names_a_file(call))
            returned = function(**keywords)
        except ProblemTooLarge:
            raise
        except (Exception, SystemExit) as error:
            if is_refusal(error):
                return Outcome.refusal(str(error))
            raise ValueError(report_of_fault(call_and_place, error)) from None
        try:
            return outcome_of(returned, notes)
        except ValueError as error:
            raise ValueError(f"{call_and_place}: {error}") from None
