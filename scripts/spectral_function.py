"""A(k, ω) along the k path."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.records import frequencies_of, path_of, read_solution


def main(step: Step) -> None:
    (k, path), omega = path_of(step), frequencies_of(step)
    mu, eta = step.settings["mu"], step.settings["eta"]
    spectrum = read_solution(step).spectral_function(k, omega, mu, eta)
    step.write(path.merge(pd.DataFrame({"omega": omega}), how="cross").assign(A=spectrum.ravel()))


if __name__ == "__main__":
    run(main)
