"""Set each traced lobe beside the resummed series, at the hoppings that both reach."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.series import resummed
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("n_k0_exact", "n_k0_relative_deviation")


def main(step: Step) -> None:
    lobes, coefficients = step.read("lobes"), step.read("series")
    compared = []
    for filling, rows in lobes.groupby("filling"):
        own = coefficients[coefficients["filling"] == filling]
        series = resummed(own, step.settings["lattice"], filling)
        rows = rows[rows["t"] < series.t_max]
        exact = series.evaluate(rows["t"].to_numpy())
        edges = [abs(rows[edge] - exact[edge]) for edge in ("mu_minus", "mu_plus")]
        compared.append(
            rows[["cluster", "filling", "vary", "t", "gap", "n_k0"]].assign(
                gap_exact=exact["gap"],
                gap_exact_error=exact["gap_error"],
                gap_deviation=rows["gap"] - exact["gap"],
                edge_deviation=pd.concat(edges, axis=1).max(axis=1),
                n_k0_exact=exact["n_k0"],
                n_k0_exact_error=exact["n_k0_error"],
                n_k0_relative_deviation=rows["n_k0"] / exact["n_k0"] - 1,
            )
        )
    step.write(step.output.accuracy, pd.concat(compared).sort_index(), units=_UNITS)


if __name__ == "__main__":
    run(main)
