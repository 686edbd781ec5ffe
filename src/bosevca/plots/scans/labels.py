"""The symbols and units with which a scan's figure labels its columns."""

from typing import Any

import numpy as np
import pandas as pd

from bosevca.plots.style import verbatim
from bosevca.study.scans.columns import scan_unit

# A column without a symbol is labelled with its name.
_SYMBOLS = {
    "t": "t",
    "mu": r"\mu",
    "mu_minus": r"\mu_-",
    "mu_plus": r"\mu_+",
    "mu_hz": r"\mu/h",
    "delta_mu": r"\mu' - \mu",
    "cluster_t": "t'",
    "gap": r"\Delta",
    "amplitude_gap": r"\Delta_\mathrm{amp}",
    "temperature": "T",
    "temperature_nk": "T",
    "size": "L",
    "density": "n",
    "site_density": "n_i",
    "condensate_density": "n_0",
    "condensate_fraction": "N_0/N",
    "superfluid_density": r"\rho_s",
    "compressibility": r"\kappa",
    "sound_velocity": "c",
    "energy": "E",
    "kinetic_energy": r"E_\mathrm{kin}",
    "grand_potential": r"\Omega",
    "entropy": "S",
    "entropy_per_atom": "S/N",
    "atoms": "N",
    "n_k": "n(k)",
    "n_k0": "n(k=0)",
    "omega": r"\omega",
    "radius_um": "r",
    "trap_hz": r"\nu_\mathrm{trap}",
    "optical.depth": "V_0",
    "model.max_occupation": r"n_\mathrm{max}",
    "max_occupation": r"n_\mathrm{max}",
    "model.three_body": "W",
    "model.potential": r"\varepsilon",
}
_TYPESET_UNITS = {
    "U": "$U$",
    "1/U": "$1/U$",
    "U a/hbar": r"$Ua/\hbar$",
    "a": "$a$",
    "1/a": "$1/a$",
    "k_B": "$k_B$",
    "E_R": "$E_R$",
    "a_0": "$a_0$",
    "um": "µm",
}


class Labels:
    """The labels of one figure, whose settings are the scan's `plot`."""

    def __init__(self, plot: dict) -> None:
        self._plot = plot

    def of_column(self, column: str) -> str:
        """A column's symbol with its unit, as in t/U or T (nK)."""
        if column in self._plot["labels"]:
            return self._plot["labels"][column]
        unit = scan_unit(column, self._plot["units"], self._plot["calls"])
        symbol = _SYMBOLS.get(column.removesuffix("_result"))
        # A letter such as the V of model.V is its own symbol.
        last_part = column.rpartition(".")[2]
        if symbol is None and len(last_part) == 1 and last_part.isalpha():
            symbol = last_part
        if symbol and unit == "U":
            return f"${symbol}/U$"
        name = f"${symbol}$" if symbol else verbatim(last_part.replace("_", " "))
        if unit == "1":
            return name
        return f"{name} ({_TYPESET_UNITS.get(unit) or verbatim(unit)})"

    def of_panel(self, columns: list[str]) -> str:
        """The label of an axis that these columns share."""
        return ", ".join(map(self.of_column, columns))

    def of_group(self, values: dict[str, Any]) -> str:
        """The label of a line or a map, from the values that tell it from the others."""
        parts = []
        for column, value in values.items():
            if pd.isna(value):
                continue  # This case has no such argument.
            if column == "call":
                parts.append(verbatim(value))
            elif isinstance(value, int | float | np.integer) and not isinstance(value, bool):
                number = f"{value:.0f}" if float(value).is_integer() else f"{value:.5g}"
                parts.append(f"{self.of_column(column)} = {number.replace('-', '−')}")
            else:
                parts.append(f"{self.of_column(column)} = {verbatim(str(value))}")
        return ", ".join(parts) or "default"
