"""Spreading a job's steps over the cores that Snakemake gave it."""

import ctypes
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

_Result = TypeVar("_Result")
_PR_SET_PDEATHSIG = 1  # From <linux/prctl.h>.
_inherited: list[Callable[[int], Any]] = []


def given_cores() -> int:
    """Return the job's `threads`, or 1 where forking is not safe.

    They are read where Snakemake puts them for libraries: in the shell line, they would make
    every older study run the rule again.
    """
    given = os.environ.get("OMP_NUM_THREADS", "")
    return max(int(given), 1) if given.isdigit() and sys.platform == "linux" else 1


@contextmanager
def in_order(
    step: Callable[[int], _Result], count: int, processes: int
) -> Iterator[Iterator[_Result]]:
    """Yield the results of steps 0 to `count` − 1, which forks work out a little ahead.

    The forks are made on entering, so they hold no file that is opened within the block.
    """
    if min(count, processes) < 2:
        yield map(step, range(count))
        return
    with (
        threadpool_limits(1),
        ProcessPoolExecutor(processes, get_context("fork"), _inherit, (step,)) as pool,
    ):
        ahead = deque(pool.submit(_take, number) for number in range(min(processes, count)))

        def results() -> Iterator[_Result]:
            for number in range(len(ahead), count):
                ahead.append(pool.submit(_take, number))
                yield ahead.popleft().result()
            while ahead:
                yield ahead.popleft().result()

        yield results()


def end_with_parent(number: signal.Signals) -> None:
    """Have Linux send this process a signal when its parent dies."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(number))


def _inherit(step: Callable[[int], Any]) -> None:
    end_with_parent(signal.SIGKILL)  # It would otherwise wait for the next step for ever.
    _inherited.append(step)


def _take(number: int) -> Any:
    return _inherited[-1](number)
