"""The form in which the kernels take a Hamiltonian."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike


class SparseHamiltonian(NamedTuple):
    """A matrix whose entries off the diagonal are listed row by row (the CSR format).

    The first four arrays depend only on the basis, so that all hoppings can share them.
    """

    # The entries of a row run from offsets[row] up to offsets[row + 1].
    offsets: np.ndarray
    # An entry leads to an image of the stored row columns[entry].
    columns: np.ndarray
    # The value of an entry is values[codes[entry]], since only a few different values occur.
    codes: np.ndarray
    # The symmetry that makes the image has the number elements[entry]. The identity has 0.
    elements: np.ndarray
    values: np.ndarray
    diagonal: np.ndarray

    def off_diagonal(self) -> scipy.sparse.csr_array:
        """The matrix without its diagonal, in SciPy's form."""
        entries = self.values[self.codes]
        columns = self.columns.astype(np.int32)
        offsets = self.offsets.astype(np.int32)
        rows = len(self.diagonal)
        return scipy.sparse.csr_array((entries, columns, offsets), shape=(rows, rows))

    def dense(self) -> np.ndarray:
        """The whole matrix as an ordinary array."""
        return self.off_diagonal().toarray() + np.diag(self.diagonal)


def blank_hamiltonian(offsets: np.ndarray, dtype: DTypeLike = float) -> SparseHamiltonian:
    """A matrix with room for the entries that `offsets` counts, and without any values."""
    entries = offsets[-1]
    return SparseHamiltonian(
        offsets=offsets,
        columns=np.empty(entries, np.uint32),
        codes=np.empty(entries, np.uint16),
        elements=np.empty(entries, np.uint8),
        values=np.empty(0, dtype),
        diagonal=np.empty(0, dtype),
    )


def example_hamiltonian(dtype: DTypeLike = float) -> SparseHamiltonian:
    """A matrix without rows, from which the kernels take the type of their argument."""
    return blank_hamiltonian(np.zeros(1, np.uint64), dtype)
