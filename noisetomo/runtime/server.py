"""Starts the jobs of a local run as forks of one process, which has made their imports already.

Importing takes longer than most jobs' work. The server imports a job's module before it forks, and
whatever else the earlier jobs went on to import. It runs no job itself, so no job sees another's
state. It stays in Snakemake's process group, where Ctrl-C and a kill of the group reach the jobs as
they reach any other process. `client.py` is the other end.
"""

import atexit
import gc
import importlib
import marshal
import mmap
import multiprocessing
import os
import select
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from noisetomo.runtime import client, job
from noisetomo.runtime.forks import end_with_parent

_THREAD_VARIABLES = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")]
_NAMES_BYTES = 1 << 20  # Ten times what the names of all the modules that we use take.
_STOP = signal.SIGUSR1
"""Interrupts a job that nobody waits for. Killed outright, it would leave its workers behind."""
_started: list[subprocess.Popen[bytes]] = []


def start(*modules: str) -> None:
    """Start a server for the jobs of this process, unless it has one. It ends with us.

    It imports the `modules` at once, before any job asks for them.
    """
    if _started or sys.platform != "linux":  # Elsewhere, forking is not safe.
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind("")  # Linux picks a name, which is no file and so is never left behind.
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno()), *modules],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
        )
        _started.append(server)
        atexit.register(server.communicate)
        os.environ[client.ADDRESS_VARIABLE] = listener.getsockname().hex()


class _Running(NamedTuple):
    process: BaseProcess
    caller: socket.socket
    imported: mmap.mmap


class _Server:
    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener
        self._running: list[_Running] = []
        self._wanted: list[str] = []
        self._shared: dict[str, object] = {}
        self._on_interrupt = signal.getsignal(signal.SIGINT)
        self._woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._events = select.poll()
        for source in (sys.stdin, listener, self._woken):
            self._events.register(source, select.POLLIN)

    def serve(self, modules: list[str]) -> None:
        """Run jobs until our standard input closes, which it does however Snakemake ends."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for name in modules:
            with suppress(Exception):  # A job that needs it will meet the fault and report it.
                importlib.import_module(name)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(self._waker.fileno(), warn_on_full_buffer=False)
        while sys.stdin.fileno() not in (ready := dict(self._events.poll())):
            if self._woken.fileno() in ready:
                self._woken.recv(mmap.PAGESIZE)
            for running in list(self._running):
                if running.process.exitcode is not None:
                    self._finish(running)
                elif running.caller.fileno() in ready:  # It has hung up.
                    self._events.unregister(running.caller)
                    _interrupt(running.process)
            if self._listener.fileno() in ready:
                self._accept()
        signal.set_wakeup_fd(-1)
        for running in self._running:
            _interrupt(running.process)

    def _accept(self) -> None:
        """Start a job, or hang up, upon which the caller runs it."""
        caller, _ = self._listener.accept()
        streams: list[int] = []
        try:
            if not client.is_ours(caller):
                raise PermissionError
            _, streams, _, _ = socket.recv_fds(caller, 1, len(client.STREAMS))
            with caller.makefile("rb") as request:
                words, folder, environment = marshal.load(request)
            arguments = list(map(os.fsdecode, words))
            self._prepare(arguments)
            if len(os.listdir("/proc/self/task")) > 1:  # noqa: PTH208
                raise ChildProcessError  # A fork would copy the locks that the other threads hold.
            imported = mmap.mmap(-1, _NAMES_BYTES)
            given = (caller, streams, arguments, folder, environment, imported)
            process = multiprocessing.get_context("fork").Process(target=self._run, args=given)
            process.start()
        except Exception:  # noqa: BLE001  If the fault is the job's, it will meet it and report it.
            caller.close()
        else:
            self._running.append(_Running(process, caller, imported))
            self._events.register(caller, select.POLLIN)
        for stream in streams:
            os.close(stream)

    def _prepare(self, arguments: list[str]) -> None:
        """Import for a job. Hold its module's `shared_by_jobs`, until another's job comes."""
        module = importlib.import_module(f"noisetomo.{arguments[0].rpartition('.')[0]}")
        if module.__name__ not in self._shared:
            self._shared.clear()
            if share := getattr(module, "shared_by_jobs", None):
                self._shared[module.__name__] = share(job.options_of(arguments[1:]))
        # Ours come first, as some of them choose how a library is imported.
        for name in sorted(self._wanted, key=lambda name: not name.startswith("noisetomo")):
            with suppress(Exception):  # Not every name in `sys.modules` can be imported.
                importlib.import_module(name)
        self._wanted.clear()
        gc.freeze()  # A job's collector would otherwise write to, and so copy, every page.

    def _finish(self, running: _Running) -> None:
        self._running.remove(running)
        with suppress(KeyError):
            self._events.unregister(running.caller)
        with suppress(OSError), running.caller:
            running.caller.sendall(str(running.process.exitcode).encode())
        with running.imported as names:
            self._wanted += names[: names.find(b"\0")].decode().split()
        running.process.close()

    def _run(
        self,
        caller: socket.socket,
        streams: list[int],
        arguments: list[str],
        folder: bytes,
        environment: dict[bytes, bytes],
        imported: mmap.mmap,
    ) -> None:
        """Become, in the fork, the process that the caller would have been."""
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for own in (self._listener, self._woken, self._waker, *(r.caller for r in self._running)):
            own.close()
        for stream, number in zip(streams, client.STREAMS, strict=True):
            os.dup2(stream, number)
            os.close(stream)
        os.chdir(folder)
        os.environ.clear()
        os.environb.update(environment)
        known = set(sys.modules)
        if (threads := int(os.environ.get(_THREAD_VARIABLES[0], "1"))) > 1:
            threadpool_limits(threads)
        try:
            signal.signal(signal.SIGINT, self._on_interrupt)
            signal.signal(_STOP, _stop)
            end_with_parent(_STOP)
            with caller:
                caller.sendall(client.STARTED)
            status = job.main(arguments)
        except (KeyboardInterrupt, BrokenPipeError):
            sys.exit(128 + signal.SIGINT)
        imported.write(" ".join(name for name in list(sys.modules) if name not in known).encode())
        sys.exit(status)


def _interrupt(process: BaseProcess) -> None:
    if process.pid and process.exitcode is None:
        os.kill(process.pid, _STOP)


def _stop(*_: object) -> None:
    """Interrupt the job, and again each second: an exception within a finaliser is ignored."""
    signal.signal(signal.SIGALRM, _stop)
    signal.alarm(1)
    if not isinstance(sys.exception(), KeyboardInterrupt):  # It is already cleaning up.
        raise KeyboardInterrupt


if __name__ == "__main__":
    job.collect_seldom()
    _Server(socket.socket(fileno=int(sys.argv[1]))).serve(sys.argv[2:])
