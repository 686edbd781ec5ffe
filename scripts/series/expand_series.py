"""Compute the coefficients of the strong-coupling series."""

from bosevca.jobs.step import Step, run
from bosevca.series import strong_coupling_series
from bosevca.study.hamiltonian import model_of
from bosevca.support.units import pure_numbers

_QUANTITIES = ("mu_minus", "mu_plus", "gap", "n_k0", "energy")

_UNITS = pure_numbers("power")


def main(step: Step) -> None:
    settings = step.settings
    series = strong_coupling_series(
        settings["filling"], order=settings["order"], model=model_of(settings)
    )
    columns = {"power": range(series.order + 1)}
    columns |= {name: getattr(series, name) for name in _QUANTITIES}
    step.write(step.output.coefficients, columns, units=_UNITS)


if __name__ == "__main__":
    run(main)
