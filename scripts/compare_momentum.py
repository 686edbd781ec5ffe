"""n(k) along the k path, beside the scaling ansatz and the third-order series."""

from bosevca.jobs.step import Step, run
from bosevca.series.ansatz import scaling_ansatz_momentum, third_order_momentum
from bosevca.study.tables.records import path_of, read_solution


def main(step: Step) -> None:
    (k, path), t = path_of(step), step.settings["t"]
    n_k, ansatz = read_solution(step).momentum_distribution(k), scaling_ansatz_momentum(k, t)
    step.write(
        path.assign(
            n_k=n_k,
            n_k_strong_coupling=ansatz,
            n_k_third_order=third_order_momentum(k, t),
            relative_deviation=n_k / ansatz - 1,
        )
    )


if __name__ == "__main__":
    run(main)
