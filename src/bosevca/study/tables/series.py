"""The strong-coupling series to and from its table of coefficients."""

import pandas as pd

from bosevca.series import StrongCouplingSeries
from bosevca.series.resummation import Resummed, resum

_QUANTITIES = ("mu_minus", "mu_plus", "gap", "n_k0", "energy")


def coefficient_table(series: StrongCouplingSeries) -> dict:
    """Row `power` holds the coefficients of (t/U) to that power."""
    return {"power": range(series.order + 1)} | {
        name: getattr(series, name) for name in _QUANTITIES
    }


def resummed(coefficients: pd.DataFrame, lattice: str, filling: int) -> Resummed:
    columns = {name: coefficients[name].to_numpy() for name in _QUANTITIES}
    order = len(coefficients) - 1
    return resum(StrongCouplingSeries(filling=filling, lattice=lattice, order=order, **columns))
