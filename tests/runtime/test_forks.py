"""Steps that forks work out come back in order, with their errors."""

import os
import sys

import pytest

from noisetomo.runtime.errors import InputError
from noisetomo.runtime.forks import in_order

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs fork only on Linux")


@pytest.mark.parametrize(("count", "processes"), [(0, 2), (1, 2), (2, 3), (7, 1), (7, 2)])
def test_results_keep_their_order(count, processes):
    with in_order(lambda number: (number, os.getpid()), count, processes) as results:
        found = list(results)
    assert [number for number, _ in found] == list(range(count))
    assert all((pid == os.getpid()) == (min(count, processes) < 2) for _, pid in found)


def test_an_error_in_a_fork_is_the_jobs_error():
    def step(number):
        if number == 3:
            raise InputError("Day 3 is bad.")

    with pytest.raises(InputError, match="Day 3"), in_order(step, 9, 2) as results:
        list(results)
