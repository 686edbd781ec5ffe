"""What the values in the images stand for: an atom, an empty site or a masked one."""

from collections.abc import Sequence

import numpy as np

from bosevca.support.checks import one_of, real_array

_MOST_LEVELS = 8  # distinct values; with more they are no sites that have been read out
_RULES = {"positive": lambda values: values > 0, "odd": lambda values: values % 2 == 1}

Values = float | Sequence[float] | None


class Meaning:
    """It sees every file before it judges, since one shot may lack a value that others have."""

    def __init__(self, occupied: Values | str, masked: Values) -> None:
        self._masked = real_array("masked", () if masked is None else masked).ravel()
        self._is_told, self._seen = occupied is not None, set[float]()
        if occupied is None or isinstance(occupied, str):
            self._is_atom = _RULES[one_of("occupied", occupied or "positive", _RULES)]
        else:
            listed = real_array("occupied", occupied)
            self._is_atom = lambda values: np.isin(values, listed)

    def read(self, stack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The atoms, and the mask."""
        if stack.dtype.kind not in "biuf":
            raise ValueError(f"holds values of the type {stack.dtype}, and no real numbers")
        atoms, mask = np.empty(stack.shape, bool), np.ma.getmaskarray(stack).copy()
        for shot, values in enumerate(np.ma.getdata(stack)):
            mask[shot] |= np.isnan(values) | np.isin(values, self._masked)
            values = np.where(mask[shot], 0, values)
            atoms[shot] = self._is_atom(values) & ~mask[shot]
            if not self._is_told:
                self._seen.update(np.unique(values[values != 0])[: _MOST_LEVELS + 1].tolist())
            if len(self._seen) > _MOST_LEVELS:
                raise ValueError(
                    f"holds many values, from {values.min():g} to {values.max():g}. They look like "
                    "raw camera counts, and we need each site read out as 0 or 1: reconstruct the "
                    'sites first. If every value above 0 is an atom, give occupied="positive"'
                )
        return atoms, mask

    def require_clear(self) -> None:
        """Beside 0 there may be one positive value, such as 1 or 255."""
        if len(self._seen) > 1 or not 0 < min(self._seen, default=1) < np.inf:
            listed = ", ".join(f"{x:g}" for x in sorted(self._seen))
            kind = "a negative value" if min(self._seen) < 0 else "more than one"
            raise ValueError(
                f"holds the values {listed} beside 0, and {kind} has no agreed meaning. Say which "
                'are atoms with occupied=, as a list, "positive" or "odd", and which mark a site '
                "that was not seen with masked="
            )
