"""Set each traced lobe beside the resummed series, at the hoppings that both reach."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.series.resummation import Resummed
from bosevca.study.tables.series import resummed
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("n_k0_exact", "n_k0_relative_deviation")


def main(step: Step) -> None:
    coefficients = step.read("series")
    comparisons = []
    for filling, lobes in step.read("lobes").groupby("filling"):
        coefficients_of_lobe = coefficients[coefficients["filling"] == filling]
        series = resummed(coefficients_of_lobe, step.settings["lattice"], filling)
        comparisons.append(_compare(lobes, series))
    # Sorting puts the rows back into the order that they have in the table of lobes.
    step.write(step.output.accuracy, pd.concat(comparisons).sort_index(), units=_UNITS)


def _compare(lobes: pd.DataFrame, series: Resummed) -> pd.DataFrame:
    """The rows of one filling's lobes, with the exact values and the deviations from them."""
    rows = lobes[lobes["t"] < series.t_max]
    exact = series.evaluate(rows["t"].to_numpy())
    edge_deviations = [abs(rows[edge] - exact[edge]) for edge in ("mu_minus", "mu_plus")]
    return rows[["cluster", "filling", "vary", "t", "gap", "n_k0"]].assign(
        gap_exact=exact["gap"],
        gap_exact_error=exact["gap_error"],
        gap_deviation=rows["gap"] - exact["gap"],
        edge_deviation=pd.concat(edge_deviations, axis=1).max(axis=1),
        n_k0_exact=exact["n_k0"],
        n_k0_exact_error=exact["n_k0_error"],
        n_k0_relative_deviation=rows["n_k0"] / exact["n_k0"] - 1,
    )


if __name__ == "__main__":
    run(main)
