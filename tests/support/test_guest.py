"""A library is a guest in its user's process, and on its user's disks."""

import errno
import fcntl
import importlib.util
import inspect
import os
import pickle
import pkgutil
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import bosevca
from bosevca.solver.kernels.workers import Workers
from bosevca.support import cgroups, kernel_files, machine

TOY = """
from bosevca.support.compilation import kernel

@kernel("i8(i8)")
def double(x):
    return 2 * x

@kernel("i8(i8)")
def answer(x):
    return double(x) + {offset}
"""
USE_TOY = """
from bosevca.support.compilation import compiling
with compiling():
    import toy
print(toy.answer(20), "compiled" if toy.answer.stats.cache_misses else "loaded")
"""


def start(program, folder=None, **settings):
    inherited = {key: value for key, value in os.environ.items() if settings.get(key, 1)}
    return subprocess.Popen(
        [sys.executable, "-W", "error", "-c", program],
        cwd=folder,
        env=inherited | {key: str(value) for key, value in settings.items() if value},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    output, messages = process.communicate()
    assert process.returncode == 0, messages
    return output.strip(), messages


class Toy:
    """Two small kernels, with a cache folder and a temporary folder of their own."""

    def __init__(self, folder):
        self.source, self.cache, self.temporary = (folder / n for n in ("src", "cache", "tmp"))
        self.source.mkdir()
        self.temporary.mkdir()
        self.write(offset=2)

    def write(self, offset):
        (self.source / "toy.py").write_text(TOY.format(offset=offset))

    def start(self, prelude="", **settings):
        places = {"XDG_CACHE_HOME": self.cache, "TMPDIR": self.temporary, "NUMBA_CACHE_DIR": None}
        return start(prelude + USE_TOY, self.source, **places | settings)

    def run(self, prelude="", **settings):
        return finish(self.start(prelude, **settings))[0]


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The cache folder and the private temporary one, for this process."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path / "chosen/bosevca", tmp_path / f"bosevca-kernels-{os.getuid()}"


def test_kernels_compile_once_and_say_so_once(toy):
    output, messages = finish(toy.start("import logging; logging.basicConfig()"))
    (message,) = messages.splitlines()
    assert output == "42 compiled"
    assert message.startswith("WARNING:bosevca:") and str(toy.cache / "bosevca") in message
    assert finish(toy.start()) == ("42 loaded", "")


def test_the_cache_goes_by_content_and_machine(toy, tmp_path):
    toy.run()
    toy.source = shutil.copytree(toy.source, tmp_path / "copy", copy_function=shutil.copy)
    assert toy.run() == "42 loaded"
    assert toy.run(NUMBA_CPU_NAME="generic") == "42 compiled"
    assert toy.run("import llvmlite, numba; llvmlite.__version__ += '.1'") == "42 compiled"
    assert toy.run() == "42 loaded"
    toy.write(offset=30)
    assert toy.run() == "70 compiled"


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda whole: whole[:999], lambda whole: whole[:-9] + bytes(9)]
)
def test_a_damaged_cache_is_rebuilt(toy, damage):
    toy.run()
    for file in toy.cache.glob("bosevca/answer-*"):
        file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == ["42 compiled", "42 loaded"]


@pytest.mark.parametrize("private", ["_reduce", "_rebuild"])
def test_kernels_compile_without_the_cache_if_numba_has_changed(toy, private):
    if private == "_rebuild":
        toy.run()
    changed = f"from numba.core.compiler import CompileResult; del CompileResult.{private}"
    output, messages = finish(toy.start(changed))
    assert output == "42 compiled" and messages.count("cache does not work with numba") == 1


def test_of_jobs_that_start_together_one_compiles(toy):
    outputs = [finish(job)[0] for job in [toy.start() for _ in range(3)]]
    assert sorted(outputs) == ["42 compiled", "42 loaded", "42 loaded"]


def test_a_full_disk_fails_nothing_and_leaves_nothing(toy):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    assert toy.run(full, PYTHONDONTWRITEBYTECODE=1) == "42 compiled"
    assert {file.suffix for file in toy.cache.glob("bosevca/*")} == {".lock"}


def test_a_writer_killed_midway_holds_up_nobody(toy):
    killed = toy.start("import os, pathlib; pathlib.Path.replace = lambda *_: os._exit(9)")
    killed.communicate()
    assert killed.returncode == 9
    assert [toy.run(), toy.run()] == ["42 compiled", "42 loaded"]


def test_a_file_system_without_locks(folders, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with kernel_files.taking_turns("kernel"):
        kernel_files.write("kernel", b"code")
    assert (folders[0] / "kernel").exists() and kernel_files.read("kernel") == b"code"


def test_a_lock_that_is_never_released_is_given_up(folders, monkeypatch):
    monkeypatch.setattr(kernel_files, "_PATIENCE_SECONDS", 0.1)
    with kernel_files.taking_turns("kernel"), kernel_files.taking_turns("kernel"):
        kernel_files.write("kernel", b"code")
    assert kernel_files.read("kernel") == b"code"


def test_the_temporary_folder_serves_only_while_it_is_private(folders):
    chosen, private = folders
    chosen.parent.write_text("a file, in which no folder can be made")
    kernel_files.write("kernel", b"code")
    assert (private / "kernel").exists() and kernel_files.read("kernel") == b"code"
    private.chmod(0o777)
    assert kernel_files.read("kernel") is None


def test_kernels_work_where_the_user_has_disabled_jit(tmp_path):
    program = (
        "import bosevca, inspect, numba\n"
        "print(round(bosevca.solve(0.03).gap, 4), bosevca.strong_coupling_series(order=1).gap[1])\n"
        "assert inspect.isfunction(numba.njit(lambda: 0))"
    )
    process = start(program, NUMBA_DISABLE_JIT=1, NUMBA_CACHE_DIR=tmp_path)
    assert finish(process)[0] == "0.6189 -12.0"


def test_a_refusal_loads_no_kernel():
    program = (
        "import bosevca, sys\n"
        "try: bosevca.solve(0.05, cluster='8x8')\n"
        "except bosevca.ProblemTooLarge: print('numba' in sys.modules)"
    )
    assert finish(start(program))[0] == "False"


def test_solves_leave_the_process_as_it_was():
    program = """
import multiprocessing, os, threading, numba, numpy, scipy.linalg, bosevca
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info

def state():
    settings = {key: repr(value) for key, value in vars(numba.config).items() if key.isupper()}
    blas = sorted((info["filepath"], info["num_threads"]) for info in threadpool_info())
    method = multiprocessing.get_start_method(allow_none=True)
    return settings, blas, method, dict(os.environ), threading.enumerate(), numpy.geterr()

def gap(t):
    return bosevca.solve(t, 1, "4x3", tolerance=1e-3, threads=2).gap

before, hoppings = state(), [0.02, 0.05, 0.03, 0.04]
with ThreadPoolExecutor(4) as pool:
    together = list(pool.map(gap, hoppings))
assert state() == before
assert together == list(map(gap, hoppings))
assert state() == before
"""
    finish(start(program, OPENBLAS_NUM_THREADS=2))


def test_blas_stays_serial_until_the_last_thread_leaves():
    program = """
import threading, scipy.linalg, threadpoolctl
from bosevca.support.machine import serial_blas

def counts():
    return {info["num_threads"] for info in threadpoolctl.threadpool_info()}

def second():
    with serial_blas():
        entered.set()
        first_left.wait()
        print(counts())

entered, first_left, before = threading.Event(), threading.Event(), counts()
with serial_blas():
    (thread := threading.Thread(target=second)).start()
    entered.wait()
first_left.set()
thread.join()
print(counts() == before)
"""
    assert finish(start(program, OPENBLAS_NUM_THREADS=2))[0].split() == ["{1}", "True"]


def test_an_error_in_a_worker_is_raised_and_leaves_no_thread():
    def failing(start, stop):
        if start:
            raise ZeroDivisionError

    before = threading.enumerate()
    with pytest.raises(ZeroDivisionError):
        Workers(3).run(failing, 10**6)
    assert threading.enumerate() == before


def exception_classes():
    """Of every module that defines one; the others need not be imported, nor their kernels."""
    for module in pkgutil.walk_packages(bosevca.__path__, "bosevca."):
        if "\nclass " in Path(importlib.util.find_spec(module.name).origin).read_text():
            for _, kind in inspect.getmembers(
                importlib.import_module(module.name), inspect.isclass
            ):
                if issubclass(kind, BaseException) and kind.__module__ == module.name:
                    yield kind


@pytest.mark.parametrize("kind", list(exception_classes()), ids=lambda kind: kind.__name__)
def test_every_exception_survives_pickling(kind):
    count = 1
    if inspect.isfunction(kind.__init__):
        count = len(inspect.signature(kind.__init__).parameters) - 1
    error = kind(*(f"argument {index}" for index in range(count)))
    error.add_note("a note")
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), copy.args) == (kind, str(error), error.args)
    assert vars(copy) == vars(error)


def lay_out(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{content}\n")


def test_memory_left_in_a_cgroup_of_version_1(tmp_path):
    lay_out(tmp_path, {"proc/self/cgroup": "5:pids:/other\n4:memory:/job/step\n0::/"})
    files = {
        "job/memory.limit_in_bytes": 8000,
        "job/memory.usage_in_bytes": 7000,
        "job/memory.stat": "total_cache 3500\ntotal_active_file 1000\ntotal_inactive_file 2000",
        "job/step/memory.limit_in_bytes": 6000,  # its usage cannot be read
    }
    lay_out(tmp_path / "sys/fs/cgroup/memory", files)
    assert cgroups.memory_left(100, tmp_path) == [5900, 4000]


def test_memory_left_in_a_cgroup_of_version_2(tmp_path):
    assert cgroups.memory_left(100, tmp_path) == []
    lay_out(tmp_path, {"proc/self/cgroup": "0::/job/step"})
    files = {
        "job/step/memory.max": "max",
        "job/memory.max": 8000,
        "job/memory.current": 7000,
        "job/memory.stat": "file 3500\nshmem 500\nactive_file 1000\ninactive_file 2000",
    }
    lay_out(tmp_path / "sys/fs/cgroup", files)
    assert cgroups.memory_left(100, tmp_path) == [4000]


def test_a_solve_is_refused_when_others_have_filled_the_cgroup(monkeypatch):
    monkeypatch.setattr(machine.cgroups, "memory_left", lambda _: [10**6])
    with pytest.raises(bosevca.ProblemTooLarge, match=r"0\.001 GB is free"):
        bosevca.solve(0.05, cluster="4x3")
