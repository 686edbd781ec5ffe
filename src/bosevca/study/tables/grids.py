"""The wave vectors and frequencies that settings ask for, and their columns in a table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bosevca.geometry.path import sample_path


def path_of(settings: dict) -> tuple[np.ndarray, pd.DataFrame]:
    """The wave vectors along the k path, as an array and as the first columns of a table."""
    k, distance = sample_path(np.array(settings["corners"]), settings["k_points"])
    return k, k_columns(k).assign(distance=distance)


def k_columns(k: np.ndarray) -> pd.DataFrame:
    """Wave vectors as the columns kx, ky and kz. A component that the lattice lacks is zero."""
    dimension = k.shape[1]
    components = np.zeros((len(k), 3), k.dtype)
    components[:, :dimension] = k
    return pd.DataFrame(components, columns=["kx", "ky", "kz"])


def frequencies_of(settings: dict) -> np.ndarray:
    """The frequencies of a spectrum, in units of U."""
    return np.linspace(settings["omega_min"], settings["omega_max"], settings["omega_points"])


def repeat_for_each(path: pd.DataFrame, column: str, values: Iterable) -> pd.DataFrame:
    """Repeat each row of the path once for each of the values, which form a new column.

    The rows then have the order of a flattened array of shape (wave vectors, values).
    """
    return path.merge(pd.DataFrame({column: values}), how="cross")


def no_rows(*columns: str, whole: str | None = None) -> pd.DataFrame:
    """An empty table that changes no column's type when it is joined to others.

    The `columns` hold floats. If `whole` is given, it names a first column of whole numbers.
    """
    empty_columns: dict[str, np.ndarray] = {}
    if whole:
        empty_columns[whole] = np.empty(0, int)
    for name in columns:
        empty_columns[name] = np.empty(0, float)
    return pd.DataFrame(empty_columns)
