"""The strong-coupling series from its table of coefficients."""

import pandas as pd

from bosevca.series import StrongCouplingSeries
from bosevca.series.resummation import Resummed, resum

_LABELS = ("filling", "power")


def resummed(coefficients: pd.DataFrame, lattice: str, filling: int) -> Resummed:
    columns = {name: coefficients[name].to_numpy() for name in coefficients if name not in _LABELS}
    order = len(coefficients) - 1
    return resum(StrongCouplingSeries(filling=filling, lattice=lattice, order=order, **columns))
