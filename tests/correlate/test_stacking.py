import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisetomo.correlate.stacking import linear_stack, phase_weighted_stack, robust_stack

LAG_S = np.arange(-200, 200, 0.5)
PULSE = np.exp(-(((LAG_S - 50) / 10) ** 2)) * np.cos(2 * np.pi * LAG_S / 5)


def noisy_days(count, level=0.3, seed=0):
    return PULSE + level * np.random.default_rng(seed).standard_normal((count, len(LAG_S)))


def test_phase_weight_of_two_tones_is_the_cosine_of_half_their_phase_difference():
    tones = np.cos(2 * np.pi * LAG_S / 5 + np.array([[0.5], [-0.5]]))
    expected = np.cos(2 * np.pi * LAG_S / 5) * np.cos(0.5) ** (1 + 2)
    np.testing.assert_allclose(phase_weighted_stack(tones, np.array([3, 3])), expected, atol=1e-9)


def test_phase_weighting_lowers_the_noise_and_keeps_the_pulse():
    days, windows = noisy_days(30), np.full(30, 15)
    weighted, linear = phase_weighted_stack(days, windows), linear_stack(days, windows)
    assert weighted[LAG_S < 0].std() < 0.2 * linear[LAG_S < 0].std()
    assert weighted[LAG_S == 50] == pytest.approx(1, abs=0.2)


def test_robust_stack_passes_over_loud_and_reversed_days():
    days, windows = noisy_days(30), np.full(30, 15)
    clean = np.linalg.norm(linear_stack(days, windows) - PULSE)
    days[:3] = noisy_days(3, level=20, seed=1)
    days[3:7] *= -1
    assert np.linalg.norm(linear_stack(days, windows) - PULSE) > 10 * clean
    assert np.linalg.norm(robust_stack(days, windows) - PULSE) < 1.4 * clean


@pytest.mark.parametrize("stack", [linear_stack, phase_weighted_stack, robust_stack])
@given(
    order=st.permutations(range(6)), windows=st.lists(st.integers(1, 15), min_size=6, max_size=6)
)
def test_the_order_of_days_changes_nothing(stack, order, windows):
    days, windows = noisy_days(6), np.array(windows)
    np.testing.assert_allclose(stack(days[order], windows[order]), stack(days, windows), atol=1e-9)


@pytest.mark.parametrize("stack", [linear_stack, phase_weighted_stack, robust_stack])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_equal_days_stack_to_themselves(stack, count):
    days = np.tile(PULSE, (count, 1))
    np.testing.assert_allclose(stack(days, np.full(count, 15)), PULSE, atol=1e-9)
