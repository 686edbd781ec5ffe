"""The `bosevca` command."""

import argparse
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bosevca
from bosevca.errors import TO_THE_SUPERFLUID
from bosevca.study.folder import create_study
from bosevca.support.limits import checked_filling

if TYPE_CHECKING:
    from bosevca.lab.optical_lattice import OpticalLattice

_MAX_LISTED_SHOTS = 12  # This many indices fit on a line; `Fit.by_shot` holds them all.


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


@contextmanager
def _in_flags(options: argparse.Namespace) -> Iterator[None]:
    """A message names the library's arguments, and here they are flags."""
    try:
        yield
    except ValueError as mistake:
        long, short = ("|".join(x for x in vars(options) if ("_" in x) == y) for y in (True, False))
        keywords = rf"(?<![\w/.-])(?:({long})\b=?|({short})=)"

        def flag(found: re.Match) -> str:
            return f"--{found[1] or found[2]}".replace("_", "-") + " " * found[0].endswith("=")

        raise ValueError(re.sub(keywords, flag, str(mistake))) from None


def _optical(options: argparse.Namespace) -> "OpticalLattice":
    names = (flag.removeprefix("--").replace("-", "_") for flag in _OPTICAL)
    return bosevca.lab.OpticalLattice(
        lattice=options.lattice, **{x: getattr(options, x) for x in names}
    )


def _thermometry(options: argparse.Namespace) -> None:
    from bosevca.lab.images.files import natural
    from bosevca.lab.images.names import listing
    from bosevca.lab.images.reading import read_grid, read_stack

    for path in filter(None, (options.figure, options.table)):  # before the work, not after it
        if not path.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
    if options.figure.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"--figure must end in .png, .pdf or .svg, unlike {options.figure}")
    if options.table and options.table.suffix != ".parquet":
        raise ValueError(f"--table must end in .parquet, unlike {options.table}")
    with _in_flags(options):
        optical = _optical(options)
        potential_hz = read_grid(options.potential_hz) if options.potential_hz else None
        files = sorted(options.images, key=natural)
        stack = read_stack(files, **{name: getattr(options, name) for name in _READING})
        print(stack.origin, flush=True)  # A wrong count should show before a long fit.
        fit = bosevca.lab.thermometry(
            stack.images,
            optical,
            options.trap_hz,
            options.fidelity,
            potential_hz=potential_hz,
            method=options.method,
            seconds=options.seconds,
            seed=options.seed,
            threads=options.threads,
        )
    print(fit)
    for note, shots in fit.by_shot.query("not used").groupby("note")["shot"]:
        indices = listing([str(shot) for shot in shots], _MAX_LISTED_SHOTS)
        print(f"Left out {len(shots)} ({note}), counted from 0: {indices}")
    fit.plot().savefig(options.figure)
    print(f"The figure is in {options.figure}.")
    if options.table:
        fit.save(options.table)


def _numbers(text: str) -> float | list[float]:
    try:
        values = [float(part) for part in text.strip("()[]").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no number, nor several as in 10,12"
        ) from None
    return values if len(values) > 1 else values[0]


def _numbers_or_word(text: str) -> float | list[float] | str:
    return text if text.isalpha() else _numbers(text)


_OPTICAL: dict[str, tuple[Callable, str]] = {
    "--atom": (str, "such as Rb-87"),
    "--wavelength-nm": (_numbers, "of the lattice's light"),
    "--depth": (_numbers, "in recoil energies; for unequal axes, as in 10,12"),
    "--transverse-depth": (_numbers, "in recoil energies (default: 30)"),
    "--transverse-hz": (_numbers, "a harmonic confinement, in place of that"),
    "--scattering-length-a0": (float, "in place of the atom's"),
    "--mass-u": (float, "in place of the atom's"),
    "--hopping-hz": (_numbers, "in place of the depth"),
    "--interaction-hz": (float, "in place of the depth"),
    "--spacing-nm": (_numbers, "with those two, in place of the wavelength"),
}


# The options of `lab.read_images`, by their names there.
_READING: dict[str, tuple[Callable, str]] = {
    "key": (str, "the array in each file"),
    "shot_axis": (int, "of that array"),
    "image": (int, "which of a shot's images"),
    "frame": (_numbers, "rows,columns of an image that lies flat"),
    "order": (str, "rows (as in NumPy) or columns (as in MATLAB): how a flat image runs"),
    "occupied": (_numbers_or_word, "values of atoms, positive or odd"),
    "masked": (_numbers, "values of sites that were not seen"),
}


def _add_optical(command: argparse.ArgumentParser) -> None:
    command.add_argument("--lattice", default="square", help="(default: square)")
    for flag, (kind, text) in _OPTICAL.items():
        command.add_argument(flag, type=kind, help=text)


def _lab(options: argparse.Namespace) -> None:
    import numpy as np

    from bosevca import linked
    from bosevca.lab.quantities import NK_PER_HZ

    def each(values: Any, scale: float = 1) -> str:
        return ", ".join(f"{scale * x:.5g}" for x in np.ravel(values))

    def energy(name: str, hz: Any, error: str = "") -> None:
        print(f"{name:18} {each(hz)} Hz = {each(hz, NK_PER_HZ)} nK{error}")

    with _in_flags(options):
        optical = _optical(options)
    filling = checked_filling(options.filling)
    energy("recoil energy", optical.recoil_hz)
    energy("t", optical.hopping_hz)
    energy("U", optical.interaction_hz)
    print(f"{'t/U':18} {each(optical.t_over_U)}")
    if optical.transverse_depth:
        print(f"{'transverse depth':18} {each(optical.transverse_depth)} recoils")
    try:
        print(f"{'critical depth':18} {optical.critical_depth(filling):.2f} recoils")
    except ValueError as reason:
        print(f"{'critical depth':18} none: {reason}")
    try:
        optical._require_equal_bonds("the expansion", "use qmc.simulate")
        state = linked.mott(optical.t_over_U, filling, optical.lattice, tolerance=1e-5)
    except ValueError as reason:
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
    _add_optical(lab)
    lab.add_argument("--filling", type=int, default=1, help="the lobe (default: 1)")
    lab.set_defaults(run=_lab)

    fit = commands.add_parser("thermometry", help="fit the temperature of a microscope's images")
    fit.add_argument("images", nargs="+", help="files, a folder or a pattern")
    _add_optical(fit)
    trap = fit.add_mutually_exclusive_group(required=True)
    trap.add_argument("--trap-hz", type=_numbers, help="the geometric mean")
    trap.add_argument(
        "--potential-hz", type=Path, metavar="FILE", help="V/h on each site, for any other trap"
    )
    fit.add_argument("--fidelity", type=float, default=1.0, help="of the detection (default: 1)")
    fit.add_argument(
        "--figure", type=Path, default="thermometry.png", help="(default: %(default)s)"
    )
    fit.add_argument("--table", type=Path, help="a Parquet file for the result")
    fit.add_argument("--method", help="linked or qmc (default: the first that converges)")
    fit.add_argument("--seconds", type=float, help="a limit on the wall time of the fit")
    fit.add_argument("--seed", type=int, default=0, help="of the Monte Carlo (default: 0)")
    fit.add_argument("--threads", type=int, help="(default: all cores)")
    files = fit.add_argument_group("where the files leave something open")
    for name, (kind, text) in _READING.items():
        files.add_argument(f"--{name.replace('_', '-')}", type=kind, help=text)
    fit.set_defaults(run=_thermometry)
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"bosevca: {text}", file=sys.stderr)
            options.run(options)
    except (ValueError, bosevca.NotConverged, OSError) as error:
        sys.exit(f"bosevca: {error}")
