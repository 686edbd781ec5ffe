"""Images from files."""

import logging
import pickle

import numpy as np
import pandas as pd
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from image_files import FORMS, ONE_FILE, cells, discs, hdf5, last, matlab_73, saved
from scipy.io import savemat

import bosevca
from bosevca.lab import read_images
from bosevca.lab.images.reading import as_images, read_grid, read_stack

STACK = discs()


def assert_same(images, stack=STACK):
    assert images.dtype == bool and np.array_equal(images, stack)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_stack(form, tmp_path):
    assert_same(read_images(saved(tmp_path, form, STACK)))


@given(st.integers(1, 40), st.integers(8, 30), st.integers(8, 30), st.booleans())
def test_the_shots_are_found_first_or_last(shots, rows, columns, comes_last):
    stack = discs(shots, rows, columns)
    if not shots == rows == columns:
        assert_same(as_images(last(stack) if comes_last else stack), stack)


def test_a_pattern_a_list_and_a_folder_with_notes(tmp_path, caplog):
    saved(tmp_path, "a.mat", STACK)
    (tmp_path / "notes.txt").write_text("aligned today")
    (tmp_path / "._shot_1_a.mat").write_text("what macOS leaves")
    for source in (
        tmp_path,
        f"{tmp_path}/shot*.mat",
        [tmp_path / f"shot_{i}_a.mat" for i in range(12)],
    ):
        assert_same(read_images(source))
    assert "we read the .mat" in caplog.text
    saved(tmp_path, "a.npy", STACK)
    with pytest.raises(ValueError, match="several kinds"):
        read_images(tmp_path)
    with pytest.raises(FileNotFoundError, match="nothing"):
        read_images(tmp_path / "nothing*")


@pytest.mark.parametrize("form", ["last.npy", "a.mat", "spaces.txt", "german.csv", "a.tif"])
def test_nan_masks_a_site(form, tmp_path):
    values = 1.0 * STACK
    values[:, 0, :3] = values[2, 4, 5] = np.nan
    images = read_images(saved(tmp_path, form, values))
    assert np.array_equal(images.mask, np.isnan(values)) and np.array_equal(images.data, values > 0)


SIGNS = np.where(np.arange(14) == 0, 0, 2 * STACK - 1)
CUBE = discs(9, 9, 9)
FLAT = np.stack([~STACK, STACK], axis=1).reshape(12, 2, -1)
OPEN = {
    "two stacks": (
        lambda p: np.savez(p, a=~STACK, b=STACK),
        ".npz",
        r"a \(12, 9, 14\), b .*key=",
        {"key": "b"},
    ),
    "numbered": (
        lambda p: hdf5(p, **{f"shot{i}": x for i, x in enumerate(STACK)}),
        ".h5",
        r"key='shot\*'",
        {"key": "shot*"},
    ),
    "cells": (lambda p: savemat(p, {"c": cells(STACK)}), ".mat", r"key='c/\*'", {"key": "c/*"}),
    "fourth axis": (
        lambda p: savemat(p, {"x": np.stack([last(~STACK), last(STACK)], axis=-1)}),
        ".mat",
        "2 images of each shot.*image=",
        {"image": 1},
    ),
    "flat": (
        lambda p: hdf5(p, x=FLAT),
        ".h5",
        r"\(12, 2, 126\).*frame=",
        {"frame": (9, 14), "image": 1},
    ),
    "signs": (
        lambda p: np.save(p, SIGNS),
        ".npy",
        "-1, 0, 1, .*occupied=",
        {"occupied": 1, "masked": 0},
    ),
    "numbers": (
        lambda p: np.save(p, 2 - STACK),
        ".npy",
        "1, 2, .*occupied=",
        {"occupied": "odd"},
    ),
    "amplitudes": (
        lambda p: np.save(p, STACK * (1 + np.arange(14) / 9 + np.arange(9)[:, None] / 99)),
        ".npy",
        "raw camera counts",
        {"occupied": "positive"},
    ),
}


@pytest.mark.parametrize("case", OPEN)
def test_what_is_ambiguous_names_the_option_that_settles_it(case, tmp_path):
    save, suffix, message, options = OPEN[case]
    save(path := tmp_path / f"run{suffix}")
    with pytest.raises(ValueError, match=f"run{suffix}.*{message}"):
        read_images(path)
    assert_same(np.ma.filled(read_images(path, **options), False))


def test_a_grid_with_a_shot_in_each_row_needs_its_frame(tmp_path):
    stack = discs(12, 16, 20)
    np.savetxt(tmp_path / "flat.csv", stack.reshape(12, -1), "%d", ",")
    with pytest.raises(ValueError, match="frame="):
        read_images(tmp_path)
    assert_same(read_images(tmp_path, frame=(16, 20)), stack)
    assert read_images(tmp_path, frame=(12, 320)).shape == (1, 12, 320)
    with pytest.raises(ValueError, match="takes none for an atom"):
        read_images(tmp_path, frame=(16, 20), occupied=2)


def test_a_cube_needs_its_shot_axis(tmp_path):
    np.save(tmp_path / "cube.npy", last(CUBE))
    with pytest.raises(ValueError, match=r"\(9, 9, 9\).*shot_axis=-1"):
        read_images(tmp_path)
    assert_same(read_images(tmp_path, shot_axis=-1), CUBE)
    assert_same(as_images(CUBE), CUBE)


@pytest.mark.parametrize("form", ONE_FILE)
@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_a_file_that_breaks_off_is_refused_by_name(form, share, tmp_path):
    path = saved(tmp_path, form, STACK)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=f"{form}.* (is damaged|holds shots of unequal size)"):
        read_images(path)


def test_unequal_shots_and_raw_counts_are_refused_by_name(tmp_path):
    np.save(saved(tmp_path, "a.npy", STACK) / "shot_7_a.npy", STACK[7, 1:])
    with pytest.raises(ValueError, match=r"unequal size: .*shot_7_a.npy has \(8, 14\)"):
        read_images(tmp_path)
    np.save(tmp_path / "shot_7_a.npy", np.random.default_rng(1).poisson(500 + 300 * STACK[7]))
    with pytest.raises(ValueError, match=r"shot_7_a.npy .*raw camera counts"):
        read_images(tmp_path)


@pytest.mark.parametrize("name", ["huge.h5", "huge.npy"])
def test_an_array_too_large_for_the_memory_is_refused_unread(name, tmp_path):
    import h5py

    shape = (10**6, 1000, 1000)
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("x", shape, "u1", chunks=True)
    with (tmp_path / "huge.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "|u1", "fortran_order": False, "shape": shape}
        )
    with pytest.raises(bosevca.ProblemTooLarge, match=f"{name} is too large"):
        read_images(tmp_path / name)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_nothing_is_unpickled(save, tmp_path, monkeypatch):
    save(tmp_path / "run", cells(STACK))
    monkeypatch.setattr(pickle, "load", pytest.fail)
    with pytest.raises(ValueError, match="pickled objects"):
        read_images(tmp_path)


@pytest.mark.parametrize(
    ("form", "place"),
    [
        ("a.mat", "the array 'sites' of 12 files"),
        ("a.npy", "12 files"),
        ("nested.h5", "the array 'run/images' of nested.h5"),
    ],
)
def test_the_origin_counts_shots_and_files_and_is_logged(form, place, tmp_path, caplog):
    source = saved(tmp_path, form, STACK)
    sentence = f"Read 12 shots of 9×14 sites from {place}."
    assert read_stack(source).origin == sentence
    with caplog.at_level(logging.INFO, "bosevca"):
        read_images(source)
    assert caplog.messages == [sentence]


def test_image_chooses_within_a_file_of_one_shot(tmp_path):
    saved(tmp_path, "a.npy", np.stack([~STACK, STACK], axis=1))
    assert_same(read_images(tmp_path, image=1))


def test_equal_colour_channels_in_a_plain_array_are_not_three_shots(tmp_path):
    shot = discs(1, 20, 26, filling=0.85)
    np.save(tmp_path / "colour.npy", last(shot.repeat(3, axis=0)))
    with pytest.raises(ValueError, match=r"colour channels.*image=0"):
        read_images(tmp_path)
    assert_same(read_images(tmp_path, image=0), shot)


GRID_WRITERS = {
    "v.npy": np.save,
    "v.npz": lambda path, grid: np.savez(path, v=grid, x=np.arange(7), depth=15),
    "v.mat": lambda path, grid: savemat(path, {"trap": {"v": grid, "unit": "Hz"}}),
    "v73.mat": lambda path, grid: matlab_73(path, v=grid),
    "v.h5": lambda path, grid: hdf5(path, v=grid),
    "v.tif": tifffile.imwrite,
    "v.txt": np.savetxt,
    "v.csv": lambda path, grid: pd.DataFrame(grid).to_csv(path),
    "header.csv": lambda path, grid: pd.DataFrame(grid).to_csv(path, index=False),
}


@pytest.mark.parametrize("name", GRID_WRITERS)
def test_a_grid_keeps_every_digit_and_its_walls(name, tmp_path):
    potential = 1000 * np.random.default_rng(2).normal(size=(5, 7))
    potential[0, 0] = np.nan
    potential[2, 3] = np.inf
    GRID_WRITERS[name](tmp_path / name, potential)
    np.testing.assert_array_equal(read_grid(tmp_path / name), potential, strict=True)


@pytest.mark.parametrize("slopes", [(0, 1), (1, 0), (1, 1), (-2.5, 40)])
@pytest.mark.parametrize("name", ["v.txt", "v.csv"])
def test_the_first_row_of_a_tilted_potential_is_not_taken_for_labels(name, slopes, tmp_path):
    potential = np.tensordot(slopes, np.indices((5, 7)), 1).astype(float)
    GRID_WRITERS[name](tmp_path / name, potential)
    np.testing.assert_array_equal(read_grid(tmp_path / name), potential)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"a": np.ones((5, 7)), "b": np.ones((5, 7))}, r"several: .*a \(5, 7\), b"),
        ({"a": STACK}, r"none: .*a \(12, 9, 14\)"),
        ({"a": 1j * np.ones((5, 7))}, "no real numbers"),
    ],
)
def test_a_file_without_exactly_one_real_grid_is_refused(arrays, cause, tmp_path):
    np.savez(tmp_path / "v.npz", **arrays)
    with pytest.raises(ValueError, match=cause):
        read_grid(tmp_path / "v.npz")
