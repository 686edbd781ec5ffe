"""How a job's script is started."""

import os
import re
import signal
import subprocess
import sys
import sysconfig

import pytest
import yaml
from pipeline import run

from bosevca.jobs.fingerprint import Sources
from bosevca.support import imports
from conftest import ROOT

LAUNCH = [sys.executable, ROOT / "src/bosevca/jobs/launch.py"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    address = tmp_path_factory.mktemp("socket") / "jobs"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*LAUNCH, "--serve", address], **pipes) as process:
        process.stdout.read()
        yield [*LAUNCH, "--server", address]
    assert not address.exists()


def script(folder, text):
    (folder / "job.py").write_text(f"import os, sys, time\n{text}\n")
    return folder / "job.py"


def test_a_forked_job_has_its_own_folder_environment_streams_and_status(server, tmp_path):
    job = script(tmp_path, "print(os.getcwd(), os.environ['A'], 'pandas' in sys.modules); exit(1)")
    output = run([*server, job], False, cwd=tmp_path, env=os.environ | {"A": "b"})
    assert output.split() == [str(tmp_path), "b", "True"]


def test_a_job_that_is_killed_fails(server, tmp_path):
    assert "was killed" in run([*server, script(tmp_path, "os.kill(os.getpid(), 9)")], False)


def test_killing_the_client_ends_the_job(server, tmp_path):
    job = script(tmp_path, "print(os.getpid(), flush=True); time.sleep(20); print('alive')")
    with subprocess.Popen([*server, job], stdout=subprocess.PIPE) as client:
        forked = int(client.stdout.readline())
        client.send_signal(signal.SIGKILL)
        assert client.stdout.read() == b""
    assert forked != client.pid


def test_without_a_server_a_job_runs_by_itself_and_needs_no_installed_bosevca(tmp_path):
    """As in a conda environment. -S hides the checkout's editable install."""
    job = script(tmp_path, "import bosevca; print(bosevca.__file__)")
    command = [sys.executable, "-S", LAUNCH[1], "--server", tmp_path / "gone", job]
    output = run(command, env={"PYTHONPATH": sysconfig.get_path("purelib")})
    assert output.strip() == str(ROOT / "src/bosevca/__init__.py")


def test_the_conda_environment_stands_alone_and_holds_what_the_jobs_import():
    *_, listed = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    pins = re.findall(r"^[\w-]+==[\w.]+", (ROOT / "envs/requirements.txt").read_text(), re.M)
    assert set(listed["pip"]) <= set(pins)
    sources = Sources()
    for file in (*(ROOT / "scripts").rglob("*.py"), ROOT / "src/bosevca/__init__.py"):
        sources.digest(file)
    text = "\n".join(file.read_text() for file, _ in sources._files)
    imported = re.findall(
        r"^ *(?:import (?=\S+(?: as \w+)?(?:  #|$))|from (?=\S+ import))(\w+)", text, re.M
    )
    outside = set(imported) - sys.stdlib_module_names - {"bosevca", "llvmlite"}
    names = (pin.split("==")[0].replace("-", "_") for pin in listed["pip"])
    assert outside == {name.replace("pillow", "PIL") for name in names}


def test_the_rules_can_be_linted_without_the_numerical_libraries():
    """As the workflow catalog does it."""
    absent = "threadpoolctl numba scipy networkx pyarrow matplotlib tqdm lazy_loader h5py tifffile"
    program = (
        f"import sys; sys.modules.update(dict.fromkeys({absent.split()}))\n"
        "from snakemake.cli import main; main(['--lint', '--snakefile', 'workflow/Snakefile'])"
    )
    assert "good condition" in run([sys.executable, "-c", program], cwd=ROOT)


def test_the_quick_search_finds_every_import_of_the_package():
    for file in (*imports.PACKAGE.rglob("*.py*"), *(ROOT / "scripts").rglob("*.py")):
        if file.suffix != ".pyc":
            lines = b"\n".join(imports._IMPORT.findall(source := file.read_bytes()))
            quick, whole = (set(imports._imported_modules(x)) for x in (lines, source))
            assert quick >= whole, file


def test_a_digest_follows_imports_beside_a_script_and_through_the_package(tmp_path):
    job = script(tmp_path, "def main():\n    from helpers import f")
    (tmp_path / "helpers.py").write_text("import bosevca")
    before = Sources()
    digest = before.digest(job)
    assert ROOT / "src/bosevca/solver/kernels/block_loops.py" in {file for file, _ in before._files}
    (tmp_path / "helpers.py").write_text("import bosevca as b")
    assert Sources().digest(job) != digest


def test_a_job_with_its_own_python_path_is_not_forked(server, tmp_path):
    job = script(tmp_path, "print('/elsewhere' in sys.path)")
    assert run([*server, job], env=os.environ | {"PYTHONPATH": "/elsewhere"}).strip() == "True"
