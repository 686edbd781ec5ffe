"""What the values in the images stand for: an atom, an empty site or a masked one."""

from collections.abc import Sequence

import numpy as np

from bosevca.support.checks import one_of, real_array

MASKED = -1
_MOST_LEVELS = 8  # distinct values; with more they are no sites that have been read out
_RULES = {"positive": lambda values: values > 0, "odd": lambda values: values % 2 == 1}

Values = float | Sequence[float] | None


class Meaning:
    """Untold, all files together may hold 0 and one positive value, such as 1 or 255."""

    def __init__(self, occupied: Values | str, masked: Values) -> None:
        self._masked = real_array("masked", () if masked is None else masked).ravel()
        self._is_told, self._has_atoms, self._seen = occupied is not None, False, set[float]()
        if occupied is None or isinstance(occupied, str):
            self._is_atom = _RULES[one_of("occupied", occupied or "positive", _RULES)]
        else:
            listed = real_array("occupied", occupied)
            self._is_atom = lambda values: np.isin(values, listed)

    def read(self, array: np.ndarray) -> np.ndarray:
        """Of the same shape: 1 for an atom, 0 for none, and MASKED."""
        if array.dtype.kind not in "biuf":
            raise ValueError(f"holds values of the type {array.dtype}, and no real numbers")
        if not array.size:
            raise ValueError(f"holds an empty array, of shape {array.shape}")
        codes = np.empty(array.shape, np.int8)
        for own, part in zip(np.atleast_2d(codes), np.atleast_2d(array), strict=True):
            values = np.ma.getdata(part)
            mask = np.ma.getmaskarray(part) | np.isnan(values) | np.isin(values, self._masked)
            own[:] = np.where(mask, MASKED, self._is_atom(np.where(mask, 0, values)))
            self._has_atoms |= bool((own == 1).any())
            if len(self._seen) <= _MOST_LEVELS:
                self._seen.update(np.unique(values[~mask])[: _MOST_LEVELS + 1].tolist())
            if len(self._seen) > _MOST_LEVELS and not self._is_told:
                least, most = np.nanmin(array), np.nanmax(array)
                raise ValueError(
                    f"holds many values, from {least:g} to {most:g}. They look like raw camera "
                    "counts, and we need each site read out as 0 or 1: reconstruct the sites first"
                    + '. If every value above 0 is an atom, give occupied="positive"'
                    * (not least)
                )
        others = self._seen - {0}
        if not self._is_told and (len(others) > 1 or not 0 < min(others, default=1) < np.inf):
            raise ValueError(
                f"holds the values {self._listed}, which have no agreed meaning. Say which are "
                'atoms with occupied=, as a list, "positive" or "odd", and which mark a site that '
                "was not seen with masked="
            )
        return codes

    def require_atoms(self) -> None:
        if self._seen - {0} and not self._has_atoms:
            raise ValueError(f"holds the values {self._listed}; occupied= takes none for an atom")

    @property
    def _listed(self) -> str:
        return ", ".join(f"{x:g}" for x in sorted(self._seen))
