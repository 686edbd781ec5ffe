"""The wave vectors and frequencies that settings ask for, and their columns in a table."""

import numpy as np
import pandas as pd

from bosevca.geometry.path import sample_path


def path_of(settings: dict) -> tuple[np.ndarray, pd.DataFrame]:
    """The wave vectors of the k path, and the same as the first columns of a table."""
    k, distance = sample_path(np.array(settings["corners"]), settings["k_points"])
    return k, k_columns(k).assign(distance=distance)


def k_columns(k: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(np.pad(k, ((0, 0), (0, 3 - k.shape[1]))), columns=["kx", "ky", "kz"])


def frequencies_of(settings: dict) -> np.ndarray:
    return np.linspace(*(settings[f"omega_{key}"] for key in ("min", "max", "points")))


def no_rows(*columns: str, whole: str | None = None) -> pd.DataFrame:
    """An empty table that changes no column's type when it is joined to others."""
    kinds = ({whole: int} if whole else {}) | dict.fromkeys(columns, float)
    return pd.DataFrame({name: np.empty(0, kind) for name, kind in kinds.items()})
