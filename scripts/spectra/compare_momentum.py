"""Set n(k) along the k path beside the scaling ansatz and the third-order series."""

from bosevca.jobs.step import Step, run
from bosevca.series.ansatz import scaling_ansatz_momentum, third_order_momentum
from bosevca.study.hamiltonian import model_of
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("n_k_strong_coupling", "n_k_third_order", "relative_deviation")


def main(step: Step) -> None:
    momentum = step.read("momentum")
    t = step.settings["t"]
    k = momentum[["kx", "ky"]].to_numpy()
    ansatz = scaling_ansatz_momentum(k, t)
    comparison = momentum.assign(
        n_k_strong_coupling=ansatz,
        n_k_third_order=third_order_momentum(k, t, model=model_of(step.settings)),
        relative_deviation=momentum["n_k"] / ansatz - 1,
    )
    step.write(step.output.comparison, comparison, units=_UNITS)


if __name__ == "__main__":
    run(main)
