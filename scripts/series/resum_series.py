"""The exact lobe and its tip, resummed from the series, with their uncertainties."""

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.tables.series import resummed


def main(step: Step) -> None:
    coefficients = step.read("coefficients")
    lobe = resummed(coefficients, step.settings["lattice"], step.settings["filling"])
    t = lobe.t_max * np.sin(np.linspace(0, np.pi / 2, 121))
    summary = [
        ("t", lobe.tip_t),
        ("t_error", lobe.tip_t_error),
        ("mu", lobe.tip_mu),
        ("mu_error", lobe.tip_mu_error),
    ]
    step.write(step.output.lobe, {"t": t, **lobe.evaluate(t)}, summary=summary)


if __name__ == "__main__":
    run(main)
