"""n(k), extrapolated. A point outside the true lobe gets no rows."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import no_rows, path_of
from bosevca.study.tables.mott_states import read_state


def main(step: Step) -> None:
    k, path = path_of(step.settings)
    rows = no_rows(*path, "n_k", "n_k_error")
    if state := read_state(step.input.shapes, step.input.place):
        n_k, error = state.momentum_distribution(k, return_error=True)
        rows = path.assign(n_k=n_k, n_k_error=error)
    step.write(step.output.momentum, rows)


if __name__ == "__main__":
    run(main)
