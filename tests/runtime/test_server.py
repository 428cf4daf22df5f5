"""Jobs that a server forks behave as plain processes do, and none outlives its run."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from noisetomo.runtime import client

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")

JOBS = """
import json, os, sys, time
from pathlib import Path
from noisetomo.runtime.errors import InputError
from noisetomo.runtime.files import atomic_path

calls = []

def look(word: str) -> None:
    calls.append(word)
    warm = "colorsys" in sys.modules
    import colorsys
    print(json.dumps([os.getppid(), os.getcwd(), os.environ.get("MARK"), calls, warm]))

def shared_by_jobs(options):
    with open("shared", "a") as file:
        print(*options.get("word", []), file=file)

def refuse() -> None:
    raise InputError("Not so.")

def die() -> None:
    os.kill(os.getpid(), 9)

def linger() -> None:
    with atomic_path("out/result"):
        print(os.getpid(), os.getppid(), flush=True)
        time.sleep(60)

def miss_one() -> None:
    try:
        print(os.getpid(), flush=True)
        time.sleep(60)
    except KeyboardInterrupt:
        pass
    time.sleep(60)
"""
THREADED = """
import threading, time
from noisetomo.trial import look
threading.Thread(target=time.sleep, args=[60], daemon=True).start()
"""
OWNER = """
import os, signal, sys
from noisetomo.runtime import client, server
signal.signal(signal.SIGINT, lambda *_: None)
server.start(*sys.argv[1:])
server.start()
print(os.environ[client.ADDRESS_VARIABLE], flush=True)
sys.stdin.read()
"""


class Run:
    """A stand-in for Snakemake, in a process group of its own."""

    def __init__(self, folder, *modules):
        (folder / "trial.py").write_text(JOBS)
        (folder / "threaded.py").write_text(THREADED)
        extend = f"import noisetomo; noisetomo.__path__.append({str(folder)!r})"
        (folder / "sitecustomize.py").write_text(extend)
        self.folder, self.environment = folder, dict(os.environ)
        self.environment["PYTHONPATH"] = f"{folder}:{Path(client.__file__).parents[2]}"
        self.owner = self._start("-c", OWNER, *modules, stdin=subprocess.PIPE, process_group=0)
        self.environment[client.ADDRESS_VARIABLE] = self.owner.stdout.readline().strip()

    def _start(self, *arguments, **options):
        options = {"cwd": self.folder, "stdout": subprocess.PIPE, "text": True} | options
        return subprocess.Popen([sys.executable, *arguments], env=self.environment, **options)

    def job(self, *arguments, **options):
        return self._start(
            *("-I", "-S", client.__file__, *arguments, "--log", "job.log"),
            stderr=subprocess.PIPE,
            process_group=self.owner.pid,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **options,
        )

    def look(self, word, module="trial", **options):
        job = self.job(f"{module}.look", "--word", word, **options)
        printed, said = job.communicate()
        assert job.returncode == 0, said
        return json.loads(printed)


@pytest.fixture
def run(tmp_path):
    run = Run(tmp_path)
    yield run
    with suppress(ProcessLookupError):
        os.killpg(run.owner.pid, signal.SIGKILL)
    run.owner.communicate()


def ends(pid):
    for _ in range(2000):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.01)
    return False


def test_a_job_has_its_callers_place_and_earlier_imports_but_no_earlier_state(run, tmp_path):
    server, *first = run.look("Zürich 1")
    assert server != os.getpid()
    assert first == [str(tmp_path), None, ["Zürich 1"], False]
    (tmp_path / "other").mkdir()
    run.environment["MARK"] = "set"
    second = run.look("b", cwd=tmp_path / "other")
    assert second == [server, str(tmp_path / "other"), "set", ["b"], True]
    assert (tmp_path / "shared").read_text() == "Zürich 1\n"
    run.owner.stdin.close()
    run.owner.stdin = None
    run.owner.wait()
    assert not Path(f"/proc/{server}").exists()


def test_a_failure_reaches_the_caller(run):
    for name, status, message in [
        ("trial.refuse", 1, "noisetomo error: Not so."),
        ("absent.job", 1, "No module named"),
        ("trial.die", 128 + signal.SIGKILL, ""),
    ]:
        job = run.job(name)
        assert message in job.communicate()[1]
        assert job.returncode == status


@pytest.mark.parametrize("victim", ["client", "server", "owner", "Ctrl-C"])
def test_a_job_cleans_up_and_ends_with_any_part_of_its_run(run, victim):
    job = run.job("trial.linger")
    fork, server = map(int, job.stdout.readline().split())
    if victim == "Ctrl-C":
        os.killpg(run.owner.pid, signal.SIGINT)
    else:
        os.kill({"client": job.pid, "server": server, "owner": run.owner.pid}[victim], 9)
    assert "Traceback" not in job.communicate()[1]
    assert job.returncode != 0
    assert ends(fork)
    assert not list((run.folder / "out").iterdir())
    if victim in ("server", "owner"):
        assert ends(server)
        assert run.look("a")[0] == os.getpid()


def test_a_job_that_misses_its_interrupt_gets_another(run):
    job = run.job("trial.miss_one")
    fork = int(job.stdout.readline())
    job.kill()
    assert ends(fork)
    job.communicate()


def test_a_server_with_threads_leaves_the_job_to_its_caller(run):
    assert run.look("a", "threaded")[0] == os.getpid()


def test_the_first_server_is_kept_with_what_it_imported_ahead(tmp_path):
    run = Run(tmp_path, "no_such_module", "colorsys")
    with run.owner:
        assert run.look("first")[-1]
