"""Resum the series into the exact lobe and its tip, with their uncertainties."""

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.tables.series import resummed

# The lobe is tabulated at this many hoppings. They cost little, and more give a smoother curve.
_T_POINTS = 121


def main(step: Step) -> None:
    coefficients = step.read("coefficients")
    lobe = resummed(coefficients, step.settings["lattice"], step.settings["filling"])
    # The sine puts the hoppings closer together towards the tip, where the edges turn.
    t = lobe.t_max * np.sin(np.linspace(0, np.pi / 2, _T_POINTS))
    summary = [
        ("t", lobe.tip_t),
        ("t_error", lobe.tip_t_error),
        ("mu", lobe.tip_mu),
        ("mu_error", lobe.tip_mu_error),
    ]
    step.write(step.output.lobe, {"t": t, **lobe.evaluate(t)}, summary=summary)


if __name__ == "__main__":
    run(main)
