"""Tells our own refusal of a point, which becomes a row, from a fault, which stops the job."""

import dis
import traceback
from pathlib import Path

from bosevca.errors import (
    DamagedTable,
    NotConverged,
    NoTransition,
    OutsideMottPhase,
    ProblemTooLarge,
)
from bosevca.support.imports import PACKAGE

_SCANS_FOLDER = Path(__file__).parent


def is_refusal(error: BaseException) -> bool:
    """Whether bosevca has declined to compute something, and said why."""
    if isinstance(error, OutsideMottPhase | NoTransition | NotConverged | ProblemTooLarge):
        return True
    if not isinstance(error, ValueError) or isinstance(error, DamagedTable):
        return False
    # Our checks of arguments raise a plain ValueError, but so do NumPy and the user's code. Ours
    # are those that start at a `raise` statement within the package.
    origin = error.__traceback__
    while origin and origin.tb_next:
        origin = origin.tb_next
    if origin is None:
        return False
    code = origin.tb_frame.f_code
    is_in_package = Path(code.co_filename).resolve().is_relative_to(PACKAGE)
    return is_in_package and dis.opname[code.co_code[origin.tb_lasti]] == "RAISE_VARARGS"


def report_of_fault(what_failed: str, error: BaseException) -> str:
    """A line that names the fault, and then its traceback without the scan's own frames."""
    frames = error.__traceback__
    while frames and _is_scans_own(frames.tb_frame.f_code.co_filename):
        frames = frames.tb_next
    lines = traceback.format_exception(type(error), error, frames)
    return f"{what_failed} raised {error!r}\n{''.join(lines).rstrip()}"


def _is_scans_own(file_name: str) -> bool:
    return Path(file_name).parent == _SCANS_FOLDER or file_name.startswith("<frozen importlib")
