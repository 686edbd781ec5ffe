"""Finds the temperature and the μ at which to run each size. A Mott state gets no rows."""

import logging

from bosevca.errors import NoTransition
from bosevca.jobs.step import Step, run
from bosevca.qmc.analyses.search import pilot
from bosevca.qmc.runs.effort import Effort
from bosevca.study.monte_carlo.chains import gas_of, seed_of
from bosevca.study.tables.grids import no_rows


def main(step: Step) -> None:
    gas = gas_of(step.settings)
    sides = step.settings["sizes"]
    effort = Effort(seed_of(step.settings), step.threads, sweeps=step.settings["sweeps"])
    rows = no_rows("temperature", "mu", whole="size")
    note = ""
    try:
        gas.require_transition()
        ensembles = pilot(gas, sides, effort)
    except NoTransition as reason:
        note = str(reason)
        logging.warning("%s", note)
    else:
        rows = rows.assign(
            size=sides,
            temperature=[ensemble.temperature for ensemble in ensembles],
            mu=[ensemble.mu[0] for ensemble in ensembles],
        )
    step.write(step.output.samples, rows, note=note)


if __name__ == "__main__":
    run(main)
