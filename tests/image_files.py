"""Saves a stack of images in each way that laboratories do. Each gives what a user would name."""

import h5py
import numpy as np
import pandas as pd
import tifffile
from PIL import Image
from scipy.io import savemat


def matlab_73(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array.T).attrs["MATLAB_class"] = np.bytes_("logical")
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
    found = np.empty(len(stack), object)
    found[:] = list(stack)
    return found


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
        "\r\n\r\n".join("\r\n".join("".join(map(str, row)) for row in 1 * own) for own in x)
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
