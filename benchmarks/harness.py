"""What the benchmarks share: a scratch folder, a peer's environment, and a measured command."""

import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
WORK = CHECKOUT / "benchmarks" / "work"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Cost:
    """What a command took. CPU time sums its processes; memory is that of the largest."""

    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str

    def __str__(self) -> str:
        return f"{self.wall_s:7.1f} s wall {self.cpu_s:7.1f} s CPU {self.peak_mb:6.0f} MB"


def measure(command: Sequence[object], *, one_thread: bool = True, cwd: Path = CHECKOUT) -> Cost:
    """Run a command to its end, and stop the benchmark if it fails."""
    environment = os.environ | (ONE_THREAD if one_thread else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # With it, a peer could not be warmed up.
    start = time.perf_counter()
    with subprocess.Popen(
        [str(word) for word in command],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        cwd=cwd,
        env=environment,
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command[0]} failed:\n{output[-4000:]}")
    wall_s = time.perf_counter() - start
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def peer_python(name: str, *requirements: str, python: str = sys.executable) -> Path:
    """Return the interpreter of a venv that holds a peer tool, installing it on first use.

    The peer compiles its modules on its first run, so warm it up before measuring.
    """
    folder = WORK / "peers" / name
    interpreter = folder / "bin" / "python"
    if not (folder / "ready").exists():
        print(f"Installing {name} in a venv of its own", flush=True)
        subprocess.run([python, "-m", "venv", "--clear", folder], check=True)
        subprocess.run(
            [interpreter, "-m", "pip", "install", "--quiet", "--no-compile", *requirements],
            check=True,
        )
        (folder / "ready").touch()
    return interpreter


def scratch(name: str) -> Path:
    """Return an empty folder for one benchmark's files."""
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def reference_data() -> Path:
    """Return the folder of real data, as the tests find it."""
    folder = Path(os.environ.get("NOISETOMO_REFERENCE_DATA", CHECKOUT.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit("This benchmark needs the reference data; set NOISETOMO_REFERENCE_DATA.")
    return folder.resolve()


def hardware() -> str:
    """Describe this machine, for the line above a table of results."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}"
