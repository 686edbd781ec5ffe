"""The public calls that a scan may name, and the columns that their results may have."""

import importlib
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    # A step's digest follows imports, so these lines put every method's code into that of a scan.
    import bosevca.condensed
    import bosevca.lab
    import bosevca.linked
    import bosevca.qmc
    import bosevca.series
    import bosevca.vca.api  # noqa: F401


class Columns(NamedTuple):
    """The columns that a call's table may have, as names that are separated by spaces."""

    with_errors: str
    others: str

    def names(self) -> list[str]:
        quantities = self.with_errors.split()
        errors = [f"{quantity}_error" for quantity in quantities]
        return [*quantities, *errors, "lattice", *self.others.split()]


# This lets a misspelt column be reported before any job starts. A test compares it with real
# results, so that it cannot fall behind them.
COLUMNS = {
    "solve": Columns(
        "mu_minus mu_plus gap", "cluster filling vary t delta_mu cluster_t energy cluster_energy"
    ),
    "lobe_tip": Columns("t mu", "cluster filling vary"),
    "superfluid": Columns("sound_velocity amplitude_gap", "cluster t mu cluster_shift"),
    "strong_coupling_series": Columns("mu_minus mu_plus gap n_k0 energy", "filling order power"),
    "linked.mott": Columns("mu_minus mu_plus gap energy", "filling order t numerical_error"),
    "linked.tip": Columns("t mu", "filling order"),
    "linked.ground_state": Columns(
        "mu density condensate_density superfluid_density compressibility sound_velocity "
        "grand_potential energy kinetic_energy parity",
        "order t phase method",
    ),
    "linked.thermal_state": Columns(
        "grand_potential density energy entropy compressibility parity", "order t mu temperature"
    ),
    "qmc.simulate": Columns(
        "mu density parity energy kinetic_energy compressibility superfluid_density site_density "
        "site_parity",
        "periodic temperature size size1 size2 size3 t t1 t2 t3 max_occupation x y z sweeps seed",
    ),
    "qmc.critical_temperature": Columns("temperature mu", "t density max_occupation seed"),
    "lab.cloud": Columns(
        "density parity atoms mu entropy_per_atom condensate_fraction temperature_nk",
        "method order trap_hz radius_um mu_hz seed",
    ),
    "lab.thermometry": Columns(
        "temperature_nk entropy_per_atom atoms mu centre trap_hz angle_deg",
        "method fidelity shots left_out axis temperature seed",
    ),
}


def public_function(call: str) -> Callable:
    """The function that a name in `COLUMNS` stands for."""
    # The package loads its names lazily, so this loads only the one method. A plain import of it
    # would put all of the package into each scan's digest, even the code that draws.
    return operator.attrgetter(call)(importlib.import_module("bosevca"))
