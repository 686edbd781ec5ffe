"""For each size, the temperature and μ at which its chains tell most. A Mott state has none."""

import logging

from bosevca.errors import NoTransition
from bosevca.jobs.step import Step, run
from bosevca.qmc.analyses.search import pilot
from bosevca.qmc.runs.effort import Effort
from bosevca.study.monte_carlo.chains import (
    seed_of,
    system_of,
)
from bosevca.study.tables.grids import no_rows


def main(step: Step) -> None:
    system, note = system_of(step.settings), ""
    effort = Effort(seed_of(step.settings), step.threads, step.settings["sweeps"])
    rows = no_rows("temperature", "mu", whole="size")
    try:
        system.require_transition()
        ensembles = pilot(system, step.settings["sizes"], effort)
    except NoTransition as reason:
        logging.warning("%s", note := str(reason))
    else:
        places = {
            "temperature": [x.temperature for x in ensembles],
            "mu": [x.mu[0] for x in ensembles],
        }
        rows = rows.assign(size=step.settings["sizes"], **places)
    step.write(step.output.samples, rows, note=note)


if __name__ == "__main__":
    run(main)
