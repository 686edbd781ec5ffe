"""What the values in the images stand for: an atom, an empty site or a masked one."""

import math
from collections.abc import Sequence

import numpy as np

from bosevca.support.checks import one_of, real_array

EMPTY = 0
ATOM = 1
MASKED = -1
# Sites that have been read out have a few distinct values, and camera counts have many more.
MAX_LEVELS = 8
# Working in pieces of this many values keeps the temporary arrays small.
_VALUES_PER_PIECE = 1_000_000
_RULES = {"positive": lambda values: values > 0, "odd": lambda values: values % 2 == 1}

Values = float | Sequence[float] | None


class Meaning:
    """Translates the values in one file after another into EMPTY, ATOM and MASKED.

    Without `occupied`, all files together may hold only 0 and one positive value, such as 1 or 255.
    The caller puts the array's name in front of each error message.
    """

    def __init__(self, occupied: Values | str, masked: Values) -> None:
        self.is_given = occupied is not None
        self._masked_values = real_array("masked", () if masked is None else masked).ravel()
        # These are the distinct values that have been seen so far.
        self._levels: set[float] = set()
        self._has_atoms = False
        if occupied is None or isinstance(occupied, str):
            self._is_atom = _RULES[one_of("occupied", occupied or "positive", _RULES)]
        else:
            atom_values = real_array("occupied", occupied)
            self._is_atom = lambda values: np.isin(values, atom_values)

    def read(self, array: np.ndarray) -> np.ndarray:
        """Turn an array into one of the same shape that holds EMPTY, ATOM and MASKED."""
        # The letters stand for booleans, signed and unsigned integers, and floats.
        if array.dtype.kind not in "biuf":
            raise ValueError(f"holds values of the type {array.dtype}, and no real numbers")
        if not array.size:
            raise ValueError(f"holds an empty array, of shape {array.shape}")
        rows = np.atleast_1d(array)
        codes = np.empty(rows.shape, np.int8)
        step = math.ceil(_VALUES_PER_PIECE * len(rows) / rows.size)
        for start in range(0, len(rows), step):
            codes[start : start + step] = self._codes(rows[start : start + step])
            if len(self._levels) > MAX_LEVELS and not self.is_given:
                raise _many_values(array)
        nonzero = self._levels - {0}
        is_unambiguous = len(nonzero) <= 1 and all(0 < level < math.inf for level in nonzero)
        if not (self.is_given or is_unambiguous):
            raise ValueError(
                f"holds the values {self._listed_levels}, which have no agreed meaning. Say which "
                'are atoms with occupied=, as a list, "positive" or "odd", and which mark a site '
                "that was not seen with masked="
            )
        return codes.reshape(array.shape)

    def require_atoms(self) -> None:
        """Refuse an `occupied` that has matched none of the values that were read."""
        if self._levels - {0} and not self._has_atoms:
            raise ValueError(
                f"holds the values {self._listed_levels}; occupied= takes none for an atom"
            )

    def _codes(self, piece: np.ndarray) -> np.ndarray:
        values = np.ma.getdata(piece)
        is_masked = np.ma.getmaskarray(piece) | np.isnan(values)
        if self._masked_values.size:
            is_masked |= np.isin(values, self._masked_values)
        is_atom = self._is_atom(np.where(is_masked, 0, values)) & ~is_masked
        self._has_atoms |= bool(is_atom.any())
        if len(self._levels) <= MAX_LEVELS:
            self._levels.update(np.unique(values[~is_masked])[: MAX_LEVELS + 1].tolist())
        return np.where(is_masked, MASKED, is_atom)

    @property
    def _listed_levels(self) -> str:
        return ", ".join(f"{level:g}" for level in sorted(self._levels))


def _many_values(array: np.ndarray) -> ValueError:
    """Make the error for an array that seems to hold raw camera counts."""
    lowest = np.nanmin(array)
    message = (
        f"holds many values, from {lowest:g} to {np.nanmax(array):g}. They look like raw camera "
        "counts, and we need each site read out as 0 or 1: reconstruct the sites first"
    )
    if lowest == 0:
        message += '. If every value above 0 is an atom, give occupied="positive"'
    return ValueError(message)
