"""The units of the columns that results and several studies share. A script declares its others."""

_COLUMNS_BY_UNIT = {
    "U": "t mu mu_minus mu_plus gap error delta_mu cluster_t energy cluster_energy omega "
    "particle hole gap_exact gap_deviation worst_gap_deviation t_exact t_end mu_end cut_error "
    "numerical_error grand_potential kinetic_energy amplitude_gap largest_hopping edge_deviation "
    "temperature t1 t2 t3 cluster_shift",
    "1/U": "A dos compressibility",
    "U a/hbar": "sound_velocity",
    "a": "x y z",
    "1/a": "kx ky kz distance",
    "hbar^2/(U a^2)": "particle_mass hole_mass",
    "k_B": "entropy entropy_per_atom",
    "1": "filling order sites atoms density condensate_density superfluid_density parity n_k n_k0 "
    "t_over_U unconverged_share cut lanczos_blocks quadrature_level sum_rule_residual "
    "gradient_norm solve sign site_density site_parity sweeps max_occupation size size1 size2 "
    "size3 seed "
    "condensate_fraction visibility fidelity shots left_out axis fitted_parity shot detected",
    "sites": "centre centre_row centre_column row column",
    "1/um^2": "image",
    "ms": "milliseconds",
}
_UNITS = {column: unit for unit, names in _COLUMNS_BY_UNIT.items() for column in names.split()}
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
    """An error has the unit of its value."""
    known, value = _UNITS | declared, column.removesuffix("_error")
    by_ending = (unit for end, unit in _UNITS_BY_ENDING.items() if value.endswith(end))
    return known.get(column) or known.get(value) or next(by_ending, None)


def pure_numbers(*columns: str) -> dict[str, str]:
    return dict.fromkeys(columns, "1")
