"""A(k, ω) by linked clusters in the Mott phase, and from one cluster in the superfluid."""

import pandas as pd

from bosevca.condensed import superfluid
from bosevca.errors import GapNotResolved
from bosevca.geometry.cluster import Cluster
from bosevca.jobs.step import Step, run
from bosevca.linked.api import ground_state, mott
from bosevca.study.tables.grids import frequencies_of, path_of


def main(step: Step) -> None:
    settings = step.settings
    (k, path), omega = path_of(settings), frequencies_of(settings)
    t, mu, eta = settings["t"], settings["mu"], settings["eta"]
    options = {name: settings[name] for name in ("lattice", "tolerance")}
    state = ground_state(t, mu, order=settings["order"], threads=step.threads, **options)
    if state.phase == "mott":
        insulator = mott(t, round(state.density), threads=step.threads, **options)
        try:
            spectrum = insulator.spectral_function(k, omega, mu, eta)
        except GapNotResolved:
            raise GapNotResolved("the point is too close to the tip: move it") from None
        source = f"order {insulator.order}"
    else:
        fluid = superfluid(t, mu, Cluster(**settings["cluster"]), threads=step.threads, **options)
        spectrum, source = fluid.spectral_function(k, omega, eta), f"cluster {fluid.cluster}"
    names = ["t", "mu", "phase", "sound_velocity", "sound_velocity_error"]
    summary = state.to_frame()[names].assign(source=source)
    rows = path.merge(pd.DataFrame({"omega": omega}), how="cross")
    step.write(step.output.spectrum, rows.assign(A=spectrum.ravel()), summary=summary)


if __name__ == "__main__":
    run(main)
