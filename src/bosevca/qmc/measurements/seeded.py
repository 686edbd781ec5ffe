"""A result that says, in its table, which random numbers gave it."""

from typing import Any

import pandas as pd

from bosevca.support.result import Result

_LARGEST_INTEGER = 2**63 - 1  # This is the largest signed 64-bit integer in a Parquet file.


class SeededResult(Result):
    """A result that was found with random numbers.

    Attributes
    ----------
    seed
        The seed that was given or drawn. It is None if no single call made the result.
    """

    seed: int | None = None

    def to_frame(self) -> pd.DataFrame:
        """The result as a table.

        Returns
        -------
        pandas.DataFrame
            The inputs, each quantity with its `<name>_error` column, and the seed.

        Examples
        --------
        >>> from bosevca import qmc
        >>> qmc.simulate(0.05, 0.4, 0.1, size=4, sweeps=20_000, seed=1).to_frame()["seed"].item()
        1
        """
        return super().to_frame().assign(**self._run_details())

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | self._run_details()

    def _run_details(self) -> dict[str, Any]:
        """Numbers for the table and its settings, which the print-out leaves out."""
        if self.seed is None:
            return {}
        if self.seed > _LARGEST_INTEGER:
            return {"seed": str(self.seed)}
        return {"seed": self.seed}
