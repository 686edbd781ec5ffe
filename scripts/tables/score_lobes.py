"""Score each choice of cluster and parameters: its tip, and its worst gap short of the tip."""

import numpy as np
from scipy.interpolate import CubicSpline

from bosevca.jobs.step import Step, run
from bosevca.support.units import pure_numbers

_SCORED_SHARE = 0.85  # of the exact tip

_UNITS = pure_numbers("tip_relative_deviation")


def main(step: Step) -> None:
    accuracy, tips = step.read("accuracy"), step.read("tips")
    exact_tips, exact_lobes = step.read("series_tips"), step.read("series_lobes")
    scores = tips.merge(exact_tips[["filling", "t"]], on="filling", suffixes=("", "_exact"))
    scores["tip_relative_deviation"] = scores["t"] / scores["t_exact"] - 1
    ends = exact_lobes.groupby("filling")["t"].max()
    lobes = accuracy.groupby(["cluster", "filling", "vary"])
    worst = []
    for key in scores[["cluster", "filling", "vary"]].itertuples(index=False, name=None):
        lobe, end = lobes.get_group(key), _SCORED_SHARE * ends[key[1]]
        curve = CubicSpline(lobe["t"], lobe["gap_deviation"], extrapolate=False)
        deviation = curve(np.linspace(0, end, 200))
        worst.append(deviation[abs(deviation).argmax()])  # NaN if the lobe stops short
    step.write(step.output.scores, scores.assign(worst_gap_deviation=worst), units=_UNITS)


if __name__ == "__main__":
    run(main)
