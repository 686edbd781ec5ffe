"""Saves a stack of images in each way that laboratories do. Each gives what a user would name."""

import h5py
import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from scipy import sparse
from scipy.io import savemat

from bosevca.lab import read_images


def discs(shots=12, rows=9, columns=14, filling=0.93):
    x, y = np.indices((rows, columns))
    inside = np.hypot(x / rows - 0.45, y / columns - 0.5) < 0.3
    return inside & (np.random.default_rng(1).random((shots, rows, columns)) < filling)


# Each of these shots has holes of its own, so no two are equal by chance.
SHOTS = discs(10, 20, 26, filling=0.85).astype(np.uint8)
REGION = SHOTS.max(axis=0)


def assert_reads(source, expected=SHOTS, **options):
    """NaN in `expected` stands for a masked site."""
    images = read_images(source, **options)
    np.testing.assert_array_equal(np.ma.filled(images.astype(float), np.nan), expected)


def assert_refuses(source, cause, **options):
    """The message must name the cause, and must not blame a file that is whole."""
    with pytest.raises(ValueError, match=cause) as caught:
        read_images(source, **options)
    assert "is damaged" not in str(caught.value)


def _write_73(group, name, value):
    """A dict is a struct, a list is a cell array, and a tuple of dicts is an array of structs."""

    def references(parent, key, entries):
        store = group.file.require_group("#refs#")
        written = [[_write_73(store, str(len(store)), entry).ref] for entry in entries]
        return parent.create_dataset(key, data=written, dtype=h5py.ref_dtype)

    matlab_class = "double"
    if isinstance(value, list):
        item = references(group, name, value)
        matlab_class = "cell"
    elif isinstance(value, tuple):
        item = group.create_group(name)
        matlab_class = "struct"
        for field in value[0]:
            references(item, field, [entry[field] for entry in value])
    elif isinstance(value, dict):
        item = group.create_group(name)
        matlab_class = "struct"
        for field, entry in value.items():
            _write_73(item, field, entry)
    elif sparse.issparse(value):
        item = group.create_group(name)
        item.update(data=value.data, ir=np.uint64(value.indices), jc=np.uint64(value.indptr))
        item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
    elif not np.size(value):
        item = group.create_dataset(name, data=np.uint64([0, 0]))
        item.attrs["MATLAB_empty"] = np.uint8(1)
    else:
        item = group.create_dataset(name, data=np.atleast_2d(value).T)
    item.attrs["MATLAB_class"] = np.bytes_(matlab_class)
    return item


def matlab_73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _write_73(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file[name] = array


def lzw(path, stack):
    first, *others = (Image.fromarray(x.astype(np.uint8)) for x in stack)
    first.save(path, save_all=True, append_images=others, compression="tiff_lzw")


def cells(stack):
    array = np.empty(len(stack), object)
    for index, shot in enumerate(stack):
        array[index] = shot
    return array


def last(stack):
    return np.moveaxis(stack, 0, -1)


def text(delimiter, form="%d"):
    return lambda path, x: np.savetxt(path, x, form, delimiter, header="a comment")


ONE_FILE = {
    "bool.npy": np.save,
    "last.npy": lambda path, x: np.save(path, last(x).astype(">f4")),
    "int32.npz": lambda path, x: np.savez(path, x.astype(np.int32), mean=x.mean(axis=0), n=3),
    "logical.mat": lambda path, x: savemat(path, {"atoms": last(x)[..., None], "who": "me"}),
    "struct.mat": lambda path, x: savemat(path, {"run": {"sites": last(x), "depth": 15}}),
    "hdf.mat": lambda path, x: matlab_73(path, atoms=last(x).astype(np.uint8)),
    "nested.h5": lambda path, x: hdf5(path, **{"run/images": x[:, None], "run/times": np.ones(9)}),
    "bytes.tif": lambda path, x: tifffile.imwrite(path, 255 * x.astype(np.uint8)),
    "bits.tiff": tifffile.imwrite,
    "lzw.tif": lzw,
    "blocks.txt": lambda path, x: path.write_text(
        "\r\n\r\n".join("\r\n".join("".join(map(str, row)) for row in 1 * shot) for shot in x)
    ),
}
EACH_SHOT = {
    "a.mat": lambda path, x: savemat(path, {"sites": 1.0 * x}),
    "a.npy": np.save,
    "a.tif": lambda path, x: tifffile.imwrite(path, x.astype(np.float32)),
    "spaces.txt": text("  ", "%.3e"),
    "tabs.tsv": text("\t"),
    "commas.csv": text(", "),
    "german.csv": lambda path, x: pd.DataFrame(1.0 * x).to_csv(
        path, sep=";", decimal=",", header=False, index=False
    ),
    "pandas.csv": lambda path, x: pd.DataFrame(x).to_csv(path, encoding="utf-8-sig"),
}
FORMS = [*ONE_FILE, *EACH_SHOT]


def saved(folder, form, stack):
    if form in ONE_FILE:
        ONE_FILE[form](folder / form, stack)
        return folder / form
    for index, shot in enumerate(stack):
        EACH_SHOT[form](folder / f"shot_{index}_{form}", shot)
    return folder
