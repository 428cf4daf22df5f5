"""Hands one job to the run's `server`, and ends as the job ends. Without a server, becomes the job.

It is run as `python -I -S client.py ARGUMENTS`, and imports only what is built into Python: the
modules `os`, `signal` and `socket` would treble its cost.
"""

import _signal  # type: ignore[import-not-found]
import _socket
import marshal
import posix
import sys

ADDRESS_VARIABLE = "NOISETOMO_SERVER"
STREAMS = (0, 1, 2)
STARTED = b"+"
_INT_BYTES = 4


def is_ours(connection: _socket.socket) -> bool:
    """Return whether the other end is this user's. Anyone may connect, or take a name left free."""
    process_user_group = connection.getsockopt(
        _socket.SOL_SOCKET, _socket.SO_PEERCRED, 3 * _INT_BYTES
    )
    return memoryview(process_user_group).cast("I")[1] == posix.geteuid()


def _started(arguments: list[str]) -> _socket.socket | None:
    """Return the connection to a server that has started the job."""
    codec = (sys.getfilesystemencoding(), sys.getfilesystemencodeerrors())
    words = [word.encode(*codec) for word in arguments]
    streams = b"".join(number.to_bytes(_INT_BYTES, sys.byteorder) for number in STREAMS)
    try:
        address = bytes.fromhex(posix.environ[ADDRESS_VARIABLE.encode()].decode())
        server = _socket.socket(_socket.AF_UNIX)
        server.connect(address)
        if not is_ours(server):
            return None
        server.sendmsg([b" "], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
        server.sendall(marshal.dumps((words, posix.getcwdb(), posix.environ)))
        return server if server.recv(len(STARTED)) == STARTED else None
    except (KeyError, ValueError, OSError):
        return None


def _main(arguments: list[str]) -> int:
    if _signal.getsignal(_signal.SIGINT) != _signal.SIG_IGN:
        _signal.signal(_signal.SIGINT, _signal.SIG_DFL)
    if not (server := _started(arguments)):
        plain = [sys.executable, "-P", "-m", "noisetomo.runtime.job", *arguments]
        posix.execv(sys.executable, plain)
    _signal.signal(_signal.SIGINT, _signal.SIG_IGN)  # Ctrl-C reaches the job too; let it clean up.
    if not (answer := server.recv(len("-255"))):
        print("The process that starts noisetomo's jobs was killed. Run again.", file=sys.stderr)
        return 1
    return status if (status := int(answer)) >= 0 else 128 - status  # As a shell gives a signal.


if __name__ == "__main__":
    posix._exit(_main(sys.argv[1:]))
