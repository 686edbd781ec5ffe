"""Files that hold several things: HDF5, MATLAB's and NumPy's."""

import struct
import subprocess
import sys

import h5py
import numpy as np
import pytest
from image_files import REGION, SHOTS, assert_reads, assert_refuses, cells, hdf5, matlab_73
from scipy import sparse
from scipy.io import savemat

FRAME = SHOTS.shape[1:]


def matlab_5(path, **variables):
    """Takes structs and cells as `matlab_73` does."""

    def converted(value):
        if isinstance(value, tuple):
            records = np.empty(len(value), [(field, object) for field in value[0]])
            for index, entry in enumerate(value):
                records[index] = tuple(entry.values())
            return records
        return cells(value) if isinstance(value, list) else value

    savemat(path, {name: converted(value) for name, value in variables.items()})


both_versions = pytest.mark.parametrize("save", [matlab_5, matlab_73])


def test_shots_behind_an_external_link_are_read_or_the_link_is_named(tmp_path):
    hdf5(tmp_path / "archive.h5", data=SHOTS)
    hdf5(tmp_path / "run.h5", data=h5py.ExternalLink("archive.h5", "data"), good=REGION)
    assert_reads(tmp_path / "run.h5")
    assert_reads(tmp_path)
    (tmp_path / "archive.h5").unlink()
    assert_refuses(tmp_path, r"link to archive\.h5, which is missing")
    assert_refuses(tmp_path, r"link to archive\.h5, which is missing", key="data")


@pytest.mark.parametrize("key", [None, "newest/sites", "*/sites"])
def test_links_within_a_file_add_no_shot(key, tmp_path):
    links = {"newest": h5py.SoftLink("/run"), "run/top": h5py.SoftLink("/")}
    hdf5(tmp_path / "a.h5", **{"run/sites": SHOTS}, **links, gone=h5py.SoftLink("/nothing"))
    assert_reads(tmp_path, key=key)


def test_camera_counts_behind_a_link_do_not_compete_with_the_sites(tmp_path):
    hdf5(tmp_path / "camera.h5", data=np.random.default_rng(1).poisson(500, (10, 40, 40)))
    hdf5(tmp_path / "run.h5", data=SHOTS, raw=h5py.ExternalLink("camera.h5", "data"))
    assert_reads(tmp_path / "run.h5")


def test_a_virtual_dataset_needs_all_its_sources(tmp_path):
    layout = h5py.VirtualLayout(SHOTS.shape, SHOTS.dtype)
    for index, shot in enumerate(SHOTS):
        hdf5(tmp_path / f"{index}.h5", data=shot)
        layout[index] = h5py.VirtualSource(f"{index}.h5", "data", FRAME)
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file.create_virtual_dataset("data", layout)
    assert_reads(tmp_path / "run.h5")
    (tmp_path / "3.h5").unlink()
    assert_refuses(tmp_path / "run.h5", r"virtual.* 3\.h5 is missing")


def test_a_filter_that_h5py_lacks_is_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        options = {"chunks": SHOTS.shape, "compression": 32004, "allow_unknown_filter": True}
        dataset = file.create_dataset("data", SHOTS.shape, "u1", **options)
        dataset.id.write_direct_chunk((0, 0, 0), b"as if compressed")
    assert_refuses(tmp_path, "filter LZ4")


@pytest.mark.parametrize("allows_readers", [True, False])
def test_a_file_that_is_being_written_is_read_or_called_in_use(allows_readers, tmp_path):
    hdf5(tmp_path / "source.h5", data=SHOTS)
    code = f"""
import h5py
with h5py.File("run.h5", "w", libver="latest") as file, h5py.File("source.h5") as source:
    file["data"] = source["data"][()]
    if {allows_readers}:
        file.swmr_mode = True
    file.flush()
    input("ready\\n")
"""
    command = [sys.executable, "-c", code]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as writer:
        writer.stdout.readline()
        if allows_readers:
            assert_reads(tmp_path / "run.h5")
        else:
            assert_refuses(tmp_path / "run.h5", "in use")
        writer.communicate(b"\n")


def test_a_file_that_this_process_has_open_is_read(tmp_path):
    hdf5(tmp_path / "a.h5", data=SHOTS)
    with h5py.File(tmp_path / "a.h5", "r+"):
        assert_reads(tmp_path)


@pytest.mark.parametrize(
    ("name", "save"), [("a.npy", np.save), ("a.h5", lambda path, x: hdf5(path, table=x))]
)
def test_images_in_records_are_read(name, save, tmp_path):
    records = np.zeros(len(SHOTS), [("label", "S4"), ("sites", "u1", FRAME), ("hold", float)])
    records["sites"] = SHOTS
    save(tmp_path / name, records)
    assert_reads(tmp_path)


@pytest.mark.parametrize("changes", [True, False])
@pytest.mark.parametrize("device", ["dmd/table", "slm/table"])
@pytest.mark.parametrize("result", ["occupation", "result"])
def test_the_stack_of_a_device_is_not_taken_for_shots(result, device, changes, tmp_path):
    for index, shot in enumerate(SHOTS):
        table = np.roll(REGION, index if changes else 0) * np.ones((6, 1, 1), int)
        hdf5(tmp_path / f"{index}.h5", **{device: table, result: shot})
    assert_refuses(tmp_path, f"key='{result}'")
    assert_reads(tmp_path, key=result)


def test_a_grid_that_is_the_same_in_every_file_is_no_rival(tmp_path):
    for index, block in enumerate(np.split(SHOTS, 2)):
        hdf5(tmp_path / f"{index}.h5", data=block, other=np.eye(8))
    assert_reads(tmp_path)


def test_a_file_without_its_shot_does_not_give_its_mask(tmp_path):
    hdf5(tmp_path / "1.h5", atoms=SHOTS, roi=REGION)
    hdf5(tmp_path / "2.h5", roi=REGION)
    assert_refuses(tmp_path, "'roi', where an earlier file gave 'atoms'")


@both_versions
@pytest.mark.parametrize("container", [list, tuple])
def test_a_struct_for_each_shot_is_read_without_its_mask(container, save, tmp_path):
    save(tmp_path / "a.mat", run=container({"atoms": shot, "time": 1.0} for shot in SHOTS))
    assert_reads(tmp_path, key="run/*")
    save(tmp_path / "a.mat", run=container({"atoms": shot, "roi": REGION} for shot in SHOTS))
    assert_refuses(tmp_path, "seems to be no shot", key="run/*")
    assert_reads(tmp_path, key="run/*/atoms")


@both_versions
def test_sparse_arrays_are_read_at_any_depth(save, tmp_path):
    shots = [sparse.csc_array(shot.astype(float)) for shot in SHOTS]
    save(tmp_path / "cell.mat", run=shots)
    assert_reads(tmp_path / "cell.mat", key="run/*")
    save(tmp_path / "struct.mat", run={"atoms": shots[0], "roi": REGION})
    assert_refuses(tmp_path / "struct.mat", "key='run/atoms'")
    assert_reads(tmp_path / "struct.mat", SHOTS[:1], key="run/atoms")


def test_a_sparse_array_of_scipy_is_read(tmp_path):
    sparse.save_npz(tmp_path / "a.npz", sparse.csr_array(SHOTS[0]))
    assert_reads(tmp_path, SHOTS[:1])


@both_versions
def test_the_cloud_shows_the_order_of_flat_images_in_matlab_files(save, tmp_path):
    for order in "CF":
        save(tmp_path / "a.mat", atoms=np.array([shot.ravel(order) for shot in SHOTS]))
        assert_reads(tmp_path, frame=FRAME)


@both_versions
def test_square_flat_images_in_matlab_files_need_their_order(save, tmp_path):
    square = SHOTS[:, :, :20]
    save(tmp_path / "a.mat", atoms=np.array([shot.ravel("F") for shot in square]).T)
    assert_refuses(tmp_path, 'order="columns"', frame=(20, 20))
    assert_reads(tmp_path, square, frame=(20, 20), order="columns")
    assert_reads(tmp_path, square.swapaxes(1, 2), frame=(20, 20), order="rows")


def test_flat_images_that_rows_would_scramble_need_their_order(tmp_path):
    np.savetxt(tmp_path / "a.csv", [shot.ravel("F") for shot in SHOTS], "%d", ",")
    assert_refuses(tmp_path, 'order="columns"', frame=FRAME)
    assert_reads(tmp_path, frame=FRAME, order="columns")


def test_a_matlab_object_before_the_images_does_not_hide_them(tmp_path):
    def tagged(data_type, content):
        padding = b"\0" * (-len(content) % 8)
        return struct.pack("<2I", data_type, len(content)) + content + padding

    savemat(tmp_path / "a.mat", {"handle": np.ones((6, 1), np.uint32)})
    handle = (tmp_path / "a.mat").read_bytes()[128:]
    opaque_class = tagged(6, struct.pack("<2I", 17, 0))
    names = tagged(1, b"taken") + tagged(1, b"MCOS") + tagged(1, b"datetime")
    savemat(tmp_path / "a.mat", {"atoms": SHOTS})
    content = (tmp_path / "a.mat").read_bytes()
    date = tagged(14, opaque_class + names + handle)
    (tmp_path / "a.mat").write_bytes(content[:128] + date + content[128:])
    assert_reads(tmp_path)


def test_arrays_that_were_appended_to_one_npy_file_are_all_seen(tmp_path):
    with (tmp_path / "run.npy").open("wb") as file:
        for shot in SHOTS:
            np.save(file, shot)
    assert_refuses(tmp_path, r"key='array_\*'")
    assert_reads(tmp_path, key="array_*")


def test_a_header_of_python_2_is_read(tmp_path):
    np.save(tmp_path / "a.npy", SHOTS)
    content = (tmp_path / "a.npy").read_bytes()
    assert b"(10, 20, 26), }   " in content
    (tmp_path / "a.npy").write_bytes(content.replace(b"(10, 20, 26), }   ", b"(10L, 20L, 26L), }"))
    assert_reads(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mat", b"# Created by Octave 9.2.0\n# name: x\n" + b" 0 1 0 1\n" * 20, "Octave's text"),
        ("a.mat", b"   1.0000000e+00   0.0000000e+00\n" * 20, "ending .txt"),
        ("a.hdf", b"\x0e\x03\x13\x01" + bytes(200), "HDF4"),
        ("a.npy", b"PK\x03\x04" + bytes(200), "content of a .npz file"),
    ],
)
def test_a_file_of_another_format_is_named_as_that(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert_refuses(tmp_path, cause)


def test_a_key_that_matches_single_shots_and_their_stack_is_refused(tmp_path):
    singles = {f"shot_{index}": shot for index, shot in enumerate(SHOTS)}
    hdf5(tmp_path / "a.h5", shot_all=SHOTS, **singles)
    assert_refuses(tmp_path, r"'shot_all'.*key='shot_\[0-9\]\*'", key="shot_*")
    assert_reads(tmp_path, key="shot_[0-9]*")


def test_a_stack_is_not_preferred_to_a_series_of_grids(tmp_path):
    matlab_5(tmp_path / "a.mat", c=list(SHOTS), x=np.array([REGION] * 5))
    assert_refuses(tmp_path, r"key='c/\*'")


def test_a_stack_that_is_the_same_in_every_file_loses_despite_its_name(tmp_path):
    for index, shot in enumerate(SHOTS):
        hdf5(tmp_path / f"{index}.h5", images=np.array([REGION] * 5), n=shot)
    assert_refuses(tmp_path, "key='n'")
