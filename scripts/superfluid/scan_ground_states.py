"""Find the ground states along μ at one hopping. Each search starts from the state before."""

import warnings

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning
from bosevca.jobs.step import Step, run
from bosevca.linked.api import ground_state
from bosevca.study.hamiltonian import model_of


def main(step: Step) -> None:
    settings = step.settings
    model = model_of(settings)
    # A state that has not converged says so in the note of its row.
    warnings.simplefilter("ignore", ConvergenceWarning)

    rows = []
    state = None
    for mu in np.linspace(settings["mu_min"], settings["mu_max"], settings["mu_points"]):
        state = ground_state(
            settings["t"],
            mu,
            order=settings["order"],
            model=model,
            near=state,
            tolerance=settings["tolerance"],
            threads=step.threads,
        )
        rows.append(state.to_frame().drop(columns=["lattice", "order", "t", "converged"]))
    scan = pd.concat(rows)

    # The table has the method as its third column.
    method = scan.pop("method")
    scan.insert(2, "method", method)
    step.write(step.output.scan, scan)


if __name__ == "__main__":
    run(main)
