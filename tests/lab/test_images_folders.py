"""Which files are read, and that no shot is counted twice."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from image_files import REGION, SHOTS, assert_reads, discs, hdf5, matlab_73, saved
from scipy.io import savemat

from bosevca.lab import read_images
from bosevca.lab.images.files import image_files
from bosevca.lab.images.reading import read_stack


def test_listing_files_needs_no_library():
    code = "import sys, bosevca.lab.images.files; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("pattern", ["*.npy", "shot_[0-9]_a.npy", "**/*.npy"])
def test_brackets_in_the_name_of_a_folder_mean_themselves(pattern, tmp_path):
    for name, stack in (("day[2]", SHOTS), ("day2", SHOTS[:3])):
        (tmp_path / name).mkdir()
        saved(tmp_path / name, "a.npy", stack)
    assert_reads(tmp_path / "day[2]" / pattern)


def test_brackets_in_the_names_of_files_mean_themselves(tmp_path):
    np.save(tmp_path / "scan[2]_all.npy", SHOTS)
    np.save(tmp_path / "scan2_all.npy", SHOTS[:5])
    assert_reads(tmp_path / "scan[2]_*.npy")


def test_overlapping_patterns_give_each_file_once(tmp_path):
    saved(tmp_path, "a.npy", SHOTS)
    assert_reads([tmp_path, tmp_path / "shot_[3-5]*", tmp_path / "shot_0_a.npy"])


@pytest.mark.parametrize("how", ["symlink_to", "hardlink_to", "copy"])
def test_a_second_name_of_a_shot_is_left_out_and_the_order_is_kept(how, tmp_path, caplog):
    original = saved(tmp_path, "a.npy", SHOTS) / "shot_6_a.npy"
    if how == "copy":
        shutil.copy(original, tmp_path / "best.npy")
    else:
        getattr(tmp_path / "best.npy", how)(original)
    assert_reads(tmp_path)
    assert any("Left out" in message and "best.npy" in message for message in caplog.messages)
    assert_reads(image_files(tmp_path))


@pytest.mark.parametrize("copied", [slice(None), slice(3), slice(None, None, -1)])
def test_a_stack_beside_its_shots_adds_none_not_even_the_empty_ones(copied, tmp_path):
    shots = SHOTS.copy()
    shots[[1, 4]] = 0
    saved(tmp_path, "a.npy", shots)
    np.save(tmp_path / "all.npy", shots[copied])
    assert_reads(tmp_path, shots)


def test_stacks_that_overlap_give_each_shot_once(tmp_path):
    np.save(tmp_path / "part_1.npy", SHOTS[:7])
    np.save(tmp_path / "part_2.npy", SHOTS[4:])
    assert_reads(tmp_path)


CHECKERBOARDS = np.indices((4, 20, 26)).sum(axis=0) % 2
EQUAL_BY_NATURE = {
    "empty": np.concatenate([SHOTS, 0 * SHOTS[:2]]),
    "all perfect": discs(6, 20, 26, filling=1),
    "some perfect": np.concatenate([SHOTS, discs(2, 20, 26, filling=1)]),
    "nearly perfect": discs(100, 20, 26, filling=0.995),
    "few sites": discs(100, 5, 5, filling=0.7),
    "checkerboards": CHECKERBOARDS,
}


@pytest.mark.parametrize("kind", EQUAL_BY_NATURE)
def test_shots_that_are_equal_by_nature_are_all_kept(kind, tmp_path):
    assert_reads(saved(tmp_path, "a.npy", EQUAL_BY_NATURE[kind]), EQUAL_BY_NATURE[kind])


@pytest.mark.parametrize("pattern", ["", "*"])
@pytest.mark.parametrize("form", ["bool.npy", "a.npy", "spaces.txt"])
def test_notes_and_a_mask_are_no_shots(form, pattern, tmp_path, caplog):
    saved(tmp_path, form, SHOTS[:2])
    (tmp_path / "log.txt").write_text("2025-03-01 14:02:11 The laser unlocked after 2 shots.\n")
    (tmp_path / "todo.txt").write_text("")
    save_mask = np.savetxt if form.endswith(".txt") else np.save
    save_mask(tmp_path / f"roiMask{form[-4:]}", REGION)
    assert_reads(tmp_path / pattern, SHOTS[:2])
    assert "roiMask" in caplog.text
    assert_reads(image_files(tmp_path / pattern), SHOTS[:2])


def test_a_broken_link_is_named(tmp_path, caplog):
    link = saved(tmp_path, "a.npy", SHOTS) / "shot_10_a.npy"
    link.symlink_to("archived.npy")
    assert_reads(tmp_path)
    assert "shot_10_a.npy" in caplog.text
    with pytest.raises(FileNotFoundError, match=r"link to archived\.npy"):
        read_images(link)


WRITERS = {
    "a.npy": np.save,
    "a.txt": np.savetxt,
    "a.mat": lambda path, shot: savemat(path, {"atoms": shot, "depth": 15}),
    "73.mat": lambda path, shot: matlab_73(path, atoms=shot),
    "stack.h5": lambda path, shot: hdf5(path, atoms=np.array([shot, shot]), roi=REGION),
}


@pytest.mark.parametrize("failed", [0, 4])
@pytest.mark.parametrize("form", WRITERS)
def test_a_failed_shot_is_left_out_by_name(form, failed, tmp_path):
    for index, shot in enumerate(SHOTS):
        WRITERS[form](tmp_path / f"{index}_{form}", np.zeros((0, 0)) if index == failed else shot)
    with pytest.warns(UserWarning, match=f"left out .*{failed}_{form}.*empty"):
        stack = read_stack(tmp_path)
    others = np.delete(SHOTS, failed, axis=0)
    assert np.array_equal(stack.images, others.repeat(2, axis=0) if "stack" in form else others)
    assert stack.origin.endswith("9 files.")


def test_an_empty_array_alone_is_refused(tmp_path):
    np.save(tmp_path / "run.npy", np.zeros((0, 20, 26)))
    with pytest.raises(ValueError, match=r"run\.npy holds an empty array"):
        read_images(tmp_path)
