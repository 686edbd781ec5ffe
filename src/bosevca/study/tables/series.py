"""Rebuilds the strong-coupling series from its table of coefficients."""

import pandas as pd

from bosevca.series import StrongCouplingSeries
from bosevca.series.resummation import Resummed, resum

# These columns say which coefficient a row holds. Each of the others is the series of a quantity.
_LABEL_COLUMNS = ("filling", "power")


def resummed(coefficients: pd.DataFrame, lattice: str, filling: int) -> Resummed:
    """Resum one lobe's series. Its table has one row for each power of t, from 0 on."""
    quantities = {
        name: coefficients[name].to_numpy()
        for name in coefficients.columns
        if name not in _LABEL_COLUMNS
    }
    order = len(coefficients) - 1
    series = StrongCouplingSeries(filling=filling, lattice=lattice, order=order, **quantities)
    return resum(series)
