"""Score each choice of cluster and parameters by the errors of its tip and of its gap."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from bosevca.jobs.step import Step, run
from bosevca.support.units import pure_numbers

# The gap is scored up to this share of the exact tip's hopping. Closer to the tip, its deviation
# would mostly repeat the tip's own score.
_SCORED_SHARE = 0.85
# The worst deviation is looked for at this many hoppings. More would place it more finely.
_SCORED_POINTS = 200

_UNITS = pure_numbers("tip_relative_deviation")


def main(step: Step) -> None:
    exact_tips = step.read("series_tips")[["filling", "t"]]
    scores = step.read("tips").merge(exact_tips, on="filling", suffixes=("", "_exact"))
    scores["tip_relative_deviation"] = scores["t"] / scores["t_exact"] - 1

    end_of_exact_lobe = step.read("series_lobes").groupby("filling")["t"].max()
    lobes = step.read("accuracy").groupby(["cluster", "filling", "vary"])
    worst_deviations = []
    for row in scores.itertuples():
        lobe = lobes.get_group((row.cluster, row.filling, row.vary))
        last_hopping = _SCORED_SHARE * end_of_exact_lobe[row.filling]
        worst_deviations.append(_worst_gap_deviation(lobe, last_hopping))
    scores["worst_gap_deviation"] = worst_deviations
    step.write(step.output.scores, scores, units=_UNITS)


def _worst_gap_deviation(lobe: pd.DataFrame, last_hopping: float) -> float:
    """The largest deviation up to this hopping, with its sign. It is NaN if the lobe ends first."""
    curve = CubicSpline(lobe["t"], lobe["gap_deviation"], extrapolate=False)
    deviations = curve(np.linspace(0, last_hopping, _SCORED_POINTS))
    return deviations[abs(deviations).argmax()]


if __name__ == "__main__":
    run(main)
