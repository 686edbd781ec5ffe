"""The names of batches. Each tells which points its batch can hold, by the bits of their keys."""

from bosevca.study.scans.grid import KEY_DIGITS


def possible_batches(key: str) -> list[str]:
    """The name of every batch that has held this point, or could, in any version of the scan."""
    bits = bits_of(key)
    groups = [name_of_group(bits[:length]) for length in range(len(bits))]
    return [name_when_alone(key), *groups]


def bits_of(key: str) -> str:
    return f"{int(key, base=16):0{4 * KEY_DIGITS}b}"


def name_when_alone(key: str) -> str:
    return f"point-{key}"


def name_of_group(prefix: str) -> str:
    return f"group{prefix}"
