"""Compute the sound velocity and amplitude mode on one cluster. A Mott point gets no row."""

import warnings

from bosevca.condensed import superfluid
from bosevca.geometry.cluster import Cluster
from bosevca.jobs.step import Step, run
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.grids import no_rows
from bosevca.study.tables.summaries import read_summary


def main(step: Step) -> None:
    settings = step.settings
    rows = no_rows("sound_velocity", "amplitude_gap", whole="sites")
    if read_summary(step.input.spectrum)["phase"] == "superfluid":
        # A small cluster warns that its mode is far too high, but this table is meant to show that.
        warnings.filterwarnings("ignore", ".*far too high")
        cluster = Cluster(**settings["cluster"])
        fluid = superfluid(
            settings["t"],
            settings["mu"],
            cluster,
            model=model_of(settings),
            tolerance=settings["tolerance"],
            threads=step.threads,
        )
        all_columns = fluid.to_frame().assign(sites=len(cluster.sites))
        rows = all_columns[rows.columns]
    step.write(step.output.modes, rows)


if __name__ == "__main__":
    run(main)
