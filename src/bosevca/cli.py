"""The `bosevca` command."""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import bosevca
from bosevca.errors import TO_THE_SUPERFLUID
from bosevca.study.folder import create_study
from bosevca.support.limits import checked_filling


def _init(options: argparse.Namespace) -> None:
    create_study(options.folder)
    others = sorted(path.stem for path in options.folder.glob("config/*.yaml"))
    others.remove("config")
    print(f"In {options.folder}, edit config/config.yaml and build the paper: snakemake --cores 8")
    print("For another study add --configfile config/<name>.yaml, with one of:", ", ".join(others))


def _solve(options: argparse.Namespace) -> None:
    from bosevca.green.edges import require_inside_lobe
    from bosevca.support.checks import real_number

    mu = None if options.mu is None else real_number("mu", options.mu, least=0)
    filling = int(mu or 0) + 1 if options.filling is None else options.filling
    solution = bosevca.solve(
        options.t,
        filling,
        options.cluster,
        lattice=options.lattice,
        vary=options.vary,
        tolerance=options.tolerance,
        threads=options.threads,
    )
    names = "t filling mu_minus mu_plus gap delta_mu cluster_t energy cluster_energy"
    numbers = {name: getattr(solution, name) for name in names.split()}
    if mu is not None:
        require_inside_lobe(mu, (solution.mu_minus, solution.mu_plus), filling, solution.t)
        numbers |= {"particle_gap": solution.mu_plus - mu, "hole_gap": mu - solution.mu_minus}
    for name, value in (numbers | vars(solution.diagnostics)).items():
        print(f"{name:18} {value if isinstance(value, str) else format(value, '.8g')}")


def _lab(options: argparse.Namespace) -> None:
    from bosevca import lab, linked
    from bosevca.lab.optical_lattice import NK_PER_HZ

    def energy(name: str, hz: float, error: str = "") -> None:
        print(f"{name:18} {hz:.5g} Hz = {hz * NK_PER_HZ:.5g} nK{error}")

    given = {name: x for name, x in vars(options).items() if name not in ("run", "filling")}
    try:
        optical = lab.OpticalLattice(**given)
    except ValueError as mistake:
        keywords = "|".join(name for name in given if "_" in name)
        with_flags = re.sub(keywords, lambda x: "--" + x[0].replace("_", "-"), str(mistake))
        raise ValueError(with_flags) from None
    filling = checked_filling(options.filling)
    energy("recoil energy", optical.recoil_hz)
    energy("t", optical.hopping_hz)
    energy("U", optical.interaction_hz)
    print(f"{'t/U':18} {optical.t_over_U:.5g}")
    if optical.transverse_depth:
        print(f"{'transverse depth':18} {optical.transverse_depth:g} recoils")
    try:
        print(f"{'critical depth':18} {optical.critical_depth(filling):.2f} recoils")
    except ValueError as reason:
        print(f"{'critical depth':18} none: {reason}")
    try:
        state = linked.mott(optical.t_over_U, filling, optical.lattice, tolerance=1e-5)
    except bosevca.OutsideMottPhase as reason:
        print(f"{'gap':18} none: {str(reason).removesuffix(TO_THE_SUPERFLUID)}")
    else:
        error = state.errors["gap"] * optical.interaction_hz
        energy(
            "gap", state.gap * optical.interaction_hz, f", within {error:.1g} Hz for this t and U"
        )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bosevca", description=bosevca.__doc__)
    parser.add_argument("--version", action="version", version=bosevca.__version__)
    commands = parser.add_subparsers(required=True)

    init = commands.add_parser(
        "init", help="set up a folder that builds the paper and the other studies"
    )
    init.add_argument("folder", type=Path)
    init.set_defaults(run=_init)

    solve = commands.add_parser("solve", help="print the numbers of one point")
    solve.add_argument("--t", type=float, required=True, help="the hopping, in units of U")
    solve.add_argument("--mu", type=float, help="the chemical potential; it picks the lobe")
    solve.add_argument("--filling", type=int, help="the lobe, if --mu is not given (default: 1)")
    solve.add_argument("--cluster", help="such as 3x3 or 8-corner (default: a small one)")
    solve.add_argument("--lattice", default="square", help="(default: square)")
    solve.add_argument("--vary", nargs="*", default=["mu"], help="(default: mu; nothing is CPT)")
    solve.add_argument("--tolerance", type=float, default=1e-6, help="(default: 1e-6)")
    solve.add_argument("--threads", type=int, help="(default: all cores)")
    solve.set_defaults(run=_solve)

    lab = commands.add_parser("lab", help="print t, U and the gap of an optical lattice")
    lab.add_argument("--atom", help="such as Rb-87")
    lab.add_argument("--wavelength-nm", type=float, help="of the lattice's light")
    lab.add_argument("--depth", type=float, help="in recoil energies")
    lab.add_argument("--lattice", default="square", help="(default: square)")
    lab.add_argument("--transverse-depth", type=float, help="in recoil energies (default: 30)")
    lab.add_argument("--filling", type=int, default=1, help="the lobe (default: 1)")
    lab.add_argument("--scattering-length-a0", type=float, help="in place of the atom's")
    lab.add_argument("--mass-u", type=float, help="in place of the atom's")
    lab.add_argument("--hopping-hz", type=float, help="in place of the depth")
    lab.add_argument("--interaction-hz", type=float, help="in place of the depth")
    lab.add_argument("--spacing-nm", type=float, help="with those two, in place of the wavelength")
    lab.set_defaults(run=_lab)
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"bosevca: {text}", file=sys.stderr)
            options.run(options)
    except (ValueError, bosevca.NotConverged, OSError) as error:
        sys.exit(f"bosevca: {error}")
