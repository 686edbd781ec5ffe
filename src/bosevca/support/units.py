"""The units of the columns that results and studies share. A script declares any other units."""

# fmt: off
_COLUMNS_BY_UNIT = {
    "U": [
        "t", "mu", "mu_minus", "mu_plus", "gap", "error", "delta_mu", "cluster_t", "energy",
        "cluster_energy", "omega", "particle", "hole", "gap_exact", "gap_deviation",
        "worst_gap_deviation", "t_exact", "t_end", "mu_end", "cut_error", "numerical_error",
        "grand_potential", "kinetic_energy", "amplitude_gap", "largest_hopping", "edge_deviation",
        "temperature", "t1", "t2", "t3", "cluster_shift",
    ],
    "1/U": ["A", "dos", "compressibility"],
    "U a/hbar": ["sound_velocity"],
    "a": ["x", "y", "z"],
    "1/a": ["kx", "ky", "kz", "distance"],
    "hbar^2/(U a^2)": ["particle_mass", "hole_mass"],
    "k_B": ["entropy", "entropy_per_atom"],
    "1": [
        "filling", "order", "sites", "atoms", "density", "condensate_density", "superfluid_density",
        "parity", "n_k", "n_k0", "t_over_U", "unconverged_share", "cut", "lanczos_blocks",
        "quadrature_level", "sum_rule_residual", "gradient_norm", "solve", "sign", "site_density",
        "site_parity", "sweeps", "max_occupation", "size", "size1", "size2", "size3", "seed",
        "condensate_fraction", "visibility", "fidelity", "shots", "left_out", "axis",
        "fitted_parity", "shot", "detected",
    ],
    "sites": ["centre", "centre_row", "centre_column", "row", "column"],
    "1/um^2": ["image"],
    "ms": ["milliseconds"],
}
# fmt: on
_UNITS = {column: unit for unit, columns in _COLUMNS_BY_UNIT.items() for column in columns}
# The first ending that fits is taken, so "_per_khz" must come before "_khz".
_UNITS_BY_ENDING = {
    "_per_um2": "1/um^2",
    "_per_khz": "1/kHz",
    "_hz": "Hz",
    "_khz": "kHz",
    "_nk": "nK",
    "_um": "um",
    "_nm": "nm",
    "_recoils": "E_R",
    "_kb": "k_B",
    "_deg": "degree",
}


def unit_of(column: str, declared: dict[str, str]) -> str | None:
    """Return the unit of a column, or None if it is unknown. An error has the unit of its value.

    The `declared` units come first, then those known by name, and then those known by an ending.
    """
    known_units = _UNITS | declared
    quantity = column.removesuffix("_error")
    if unit := known_units.get(column) or known_units.get(quantity):
        return unit
    for ending, unit in _UNITS_BY_ENDING.items():
        if quantity.endswith(ending):
            return unit
    return None


def pure_numbers(*columns: str) -> dict[str, str]:
    """Return the `units` that declare these columns to be dimensionless."""
    return dict.fromkeys(columns, "1")
