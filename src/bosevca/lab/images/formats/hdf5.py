"""HDF5 files, among them MATLAB's of version 7.3."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bosevca.lab.images.formats import matlab_hdf5
from bosevca.lab.images.formats.stored import (
    Arrays,
    Stored,
    Unreadable,
    in_memory,
    numeric_fields,
    unreadable,
)

# A block with this many entries along each axis is quick to read, and shows what kind of values a
# dataset has.
_SAMPLED_SIDE = 64
# These are the numbers that the HDF Group has registered for common filters.
_FILTER_NAMES = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32015: "zstd"}


@contextmanager
def open_hdf5(path: Path) -> Iterator[Arrays]:
    """List the datasets at any depth, also behind links and references."""
    with _open_for_reading(path) as file:
        yield _Inventory(is_matlab_file=path.suffix.lower() == ".mat").of(file)


def _open_for_reading(path: Path) -> Any:
    import h5py

    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" in str(error):  # This process has the file open already, with a lock.
            return h5py.File(path, "r")
        if "already open" not in str(error):
            raise
    try:
        return h5py.File(path, "r", locking=False, swmr=True)
    except OSError:
        raise Unreadable(
            "is in use by a program that writes it: wait until that has closed it, or run "
            "`h5clear -s` on it if the program has crashed"
        ) from None


class _Inventory:
    """Lists the arrays in a file.

    Links are followed last, so that each dataset is first found under its real name.
    """

    def __init__(self, is_matlab_file: bool) -> None:
        self._is_matlab_file = is_matlab_file
        self._arrays: Arrays = {}
        self._first_names: dict[object, str] = {}
        self._postponed: deque[tuple[str, Any, tuple]] = deque()

    def of(self, file: Any) -> Arrays:
        self._add_members("", file, (file,))
        while self._postponed:
            self._add(*self._postponed.popleft())
        return self._arrays

    def _add(self, name: str, item: Any, parents: tuple) -> None:
        """List one object. `parents` are the objects that lead to it, and reveal circular links."""
        import h5py

        if isinstance(item, h5py.Datatype) or item in parents:
            return
        if matlab_hdf5.is_special(item):
            self._arrays.update(matlab_hdf5.special_array(name, item))
        elif isinstance(item, h5py.Group):
            self._add_members(f"{name}/", item, (*parents, item))
        elif item.shape is None:
            self._arrays[name] = in_memory(np.empty(0))
        elif h5py.check_ref_dtype(item.dtype) is h5py.Reference:
            self._add_references(name, item, (*parents, item))
        else:
            self._add_dataset(name, item)

    def _add_members(self, prefix: str, group: Any, parents: tuple) -> None:
        import h5py

        for member in sorted(group):
            name = prefix + member
            if name in matlab_hdf5.INTERNAL_GROUPS:
                continue
            link = group.get(member, getlink=True)
            if isinstance(link, h5py.HardLink):
                self._add(name, group[member], parents)
                continue
            try:
                self._postponed.append((name, group[member], parents))
            except (KeyError, OSError, RuntimeError):
                target = link.filename if isinstance(link, h5py.ExternalLink) else link.path
                self._arrays[name] = unreadable(f"a link to {target}, which is missing", None)

    def _add_references(self, name: str, dataset: Any, parents: tuple) -> None:
        """List the entries of a cell array, or of one field of an array of structs."""
        for number, reference in enumerate(np.ravel(dataset[()]), 1):
            if not reference:
                continue
            item = dataset.file[reference]
            self._postponed.append((f"{name}/{number}", item, parents))
            if matlab_hdf5.is_field_of_struct_array(dataset):
                # In older .mat files the name is struct/number/field. That name is listed too, so
                # that the same key works for every version.
                struct, _, field = name.rpartition("/")
                self._postponed.append((f"{struct}/{number}/{field}", item, parents))

    def _add_dataset(self, name: str, dataset: Any) -> None:
        first_name = self._first_names.setdefault(dataset.id, name)
        is_from_matlab = self._is_matlab_file or "MATLAB_class" in dataset.attrs

        def load() -> np.ndarray:
            values = _read(dataset, ())
            return values.T if is_from_matlab else values  # MATLAB writes its axes in reverse.

        shape = dataset.shape[::-1] if is_from_matlab else dataset.shape
        stored: Stored
        for field_name, stored in numeric_fields(name, shape, dataset.dtype, load):
            if field_name == name:
                stored = stored._replace(load_sample=partial(_read_middle, dataset))
            if first_name != name:
                stored = stored._replace(alias_of=first_name + field_name.removeprefix(name))
            self._arrays[field_name] = stored._replace(is_from_matlab=is_from_matlab)


def _read_middle(dataset: Any) -> np.ndarray:
    starts = (max(0, (length - _SAMPLED_SIDE) // 2) for length in dataset.shape)
    return _read(dataset, tuple(slice(start, start + _SAMPLED_SIDE) for start in starts))


def _read(dataset: Any, selection: tuple) -> np.ndarray:
    if dataset.is_virtual:
        _require_sources(dataset)
    try:
        return np.asarray(dataset[selection])
    except OSError:
        _require_filters(dataset)
        if dataset.external:
            raise Unreadable(
                f"keeps the values of {dataset.name} in {dataset.external[0][0]}, which is missing"
            ) from None
        raise


def _require_filters(dataset: Any) -> None:
    """Raise an error if the dataset is compressed in a way that h5py cannot decode."""
    import h5py

    properties = dataset.id.get_create_plist()
    for index in range(properties.get_nfilters()):
        number = properties.get_filter(index)[0]
        if not h5py.h5z.filter_avail(number):
            raise Unreadable(
                f"is compressed with the filter {_FILTER_NAMES.get(number, number)}, which h5py "
                "lacks: install hdf5plugin and import it first, or save the file with gzip"
            ) from None


def _require_sources(dataset: Any) -> None:
    """Raise an error if a file or a dataset that a virtual dataset refers to is missing.

    HDF5 would silently fill the missing parts, which would then look like empty shots.
    """
    this_file = Path(dataset.file.filename)
    sources = {(source.file_name, source.dset_name) for source in dataset.virtual_sources()}
    for file_name, dataset_name in sorted(sources):
        # "%b" stands for a numbered series of sources. The dataset simply ends with the last one
        # that exists, so none can be missing.
        if "%b" in file_name + dataset_name:
            continue
        # A dot stands for the file that holds the virtual dataset itself.
        if file_name == ".":
            is_present = dataset.file.get(dataset_name) is not None
        else:
            given = Path(file_name.replace("%%", "%"))
            places = (this_file.parent / given, this_file.parent / given.name, given)
            is_present = any(_has_dataset(place, dataset_name) for place in places)
        if not is_present:
            raise Unreadable(
                f"holds the virtual dataset {dataset.name}, whose source {dataset_name} in "
                f"{file_name} is missing"
            )


def _has_dataset(path: Path, name: str) -> bool:
    if not path.is_file():
        return False
    with _open_for_reading(path) as file:
        return file.get(name) is not None
