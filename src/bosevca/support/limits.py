"""The ranges of the arguments that all methods share."""

from bosevca.support.checks import real_number, whole_number

TOLERANCE_RANGE = (1e-9, 0.1)
HIGHEST_FILLING, MOST_BLOCKS = 1000, 200


def checked_tolerance(tolerance: object) -> float:
    return real_number("tolerance", tolerance, least=TOLERANCE_RANGE[0], most=TOLERANCE_RANGE[1])


def checked_filling(filling: object) -> int:
    return whole_number("filling", filling, least=1, most=HIGHEST_FILLING)


def checked_blocks(blocks: object) -> int | None:
    if blocks is None:
        return None
    return whole_number("lanczos_blocks", blocks, least=1, most=MOST_BLOCKS)
