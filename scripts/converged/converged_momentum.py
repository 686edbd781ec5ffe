"""Compute n(k), extrapolated in the order. A point outside the true lobe gets no rows."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import no_rows, path_of
from bosevca.study.tables.mott_states import read_state


def main(step: Step) -> None:
    k, path = path_of(step.settings)
    state = read_state(step.input.shapes, step.input.place)
    if state is None:
        rows = no_rows(*path.columns, "n_k", "n_k_error")
    else:
        n_k, error = state.momentum_distribution(k, return_error=True)
        rows = path.assign(n_k=n_k, n_k_error=error)
    step.write(step.output.momentum, rows)


if __name__ == "__main__":
    run(main)
