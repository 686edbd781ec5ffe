"""The ranges of the arguments that all methods share."""

from bosevca.support.checks import real_number, whole_number

# A tighter tolerance would be lost in rounding errors, and a looser one would give no useful digit.
TOLERANCE_RANGE = (1e-9, 0.1)
# These two limits lie far above the usual values, so that they refuse only a mistaken input.
HIGHEST_FILLING = 1000
MAX_LANCZOS_BLOCKS = 200


def checked_tolerance(tolerance: object) -> float:
    tightest, loosest = TOLERANCE_RANGE
    return real_number("tolerance", tolerance, least=tightest, most=loosest)


def checked_filling(filling: object) -> int:
    return whole_number("filling", filling, least=1, most=HIGHEST_FILLING)


def checked_blocks(blocks: object) -> int | None:
    """Check the depth of a Lanczos run. None leaves the choice to the solver."""
    if blocks is None:
        return None
    return whole_number("lanczos_blocks", blocks, least=1, most=MAX_LANCZOS_BLOCKS)
