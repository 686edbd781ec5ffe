"""The ground states along μ at one hopping, each started from the last."""

import warnings

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning
from bosevca.jobs.step import Step, run
from bosevca.linked.api import ground_state
from bosevca.study.hamiltonian import model_of


def main(step: Step) -> None:
    settings, rows, state = step.settings, [], None
    options = {name: settings[name] for name in ("order", "tolerance")}
    options["model"] = model_of(settings)
    warnings.simplefilter("ignore", ConvergenceWarning)  # each row has its note
    for mu in np.linspace(*(settings[f"mu_{key}"] for key in ("min", "max", "points"))):
        state = ground_state(settings["t"], mu, **options, near=state, threads=step.threads)
        rows.append(state.to_frame().drop(columns=["lattice", "order", "t", "converged"]))
    scan = pd.concat(rows)
    scan.insert(2, "method", scan.pop("method"))
    step.write(step.output.scan, scan)


if __name__ == "__main__":
    run(main)
