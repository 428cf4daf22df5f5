"""The compiled inner loop of the search in `branches`.

A branch is a normal distribution of the weights of the prior's shapes. A segment sees two linear
functions of them: θ, the phase at its middle, and τ, the phase's turn from one end to the other.
"""

import numpy as np

from noisetomo.physics.arrays import Floats, Ints
from noisetomo.runtime.compiled import compiled

JITTER_RAD = 0.25
"""A segment's phase error that no smooth curve explains, as from scattering."""

_BENT_PHASE, _BENT_TURN = 0.3, 2.3
"""A bend of b radians spreads a segment's phase by 0.3 b and its turn by 2.3 b, both rms."""

AMPLITUDES = np.linspace(0, 8, 161)
OUTPUTS = np.linspace(-9, 9, 721)
"""The expected SNRs and the filter outputs at which the odds are tabulated."""

_ODD_PATH, _ODD_SCALE = 0.1, 1.8
"""One path in ten strays this many times further than the prior says."""
_NEGLIGIBLE = 1e-4
"""A branch with less of the probability than this is dropped."""
_TURN_STEP, _TURNS = 0.4, 501
"""A turn wrong by half a step shifts no sample by more than 0.1 rad."""
_REACH = 3.5
"""Standard deviations to which a prediction is integrated; beyond lies 0.05% of it."""
_FINEST_RAD, _MOST_POINTS = 0.5, 1201
"""A peak of the loudest segment is about this wide at half its height."""


@compiled
def run_filter(
    samples: Floats,
    rows: Floats,
    spans: Ints,
    expected: Floats,
    order: Ints,
    odds: Floats,
    most: int,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the branches' probabilities, means and covariances, and each segment's ln(odds).

    `samples` has rows of weighted data, weight, reference phase and place in the segment.
    `rows[segment]` gives θ and τ: a constant, then a factor for each shape.
    """
    size = rows.shape[2] - 1
    weights: Floats = np.zeros(2)
    means, covariances = np.zeros((2, size)), np.zeros((2, size, size))
    weights[0], weights[1] = 1 - _ODD_PATH, _ODD_PATH
    for n in range(size):
        covariances[0, n, n], covariances[1, n, n] = 1.0, _ODD_SCALE**2
    gains = np.zeros(len(rows))
    filters, points = np.empty((_TURNS, 4)), np.empty((_MOST_POINTS, 3))
    peaks = np.empty((max(most, 2) * _MOST_POINTS // 2, 7))
    for segment in order:
        own, row = samples[:, spans[segment, 0] : spans[segment, 1]], rows[segment]
        pulls, normals = np.zeros((len(weights), size, 2)), np.empty((len(weights), 5))
        for branch in range(len(weights)):
            _predict(means[branch], covariances[branch], row, pulls[branch], normals[branch])
        # For a literal 0, numba would compile `_split` a second time.
        energy, found = _match(own, normals, filters), 0 * most
        for branch in range(len(weights)):
            count, step = _integrate(
                normals[branch], energy, filters, expected[segment], odds, points
            )
            first, found = found, _split(points[:count], step, normals[branch, 2], peaks, found)
            for peak in range(first, found):
                peaks[peak, 0] *= weights[branch]
                peaks[peak, 6] = branch
        total, kept, weights = _likeliest(peaks[:found], most)
        gains[segment] = np.log(total)
        means, covariances = _narrow(means, covariances, pulls, normals, peaks, kept)
    return weights, means, covariances, gains


@compiled
def _predict(mean: Floats, covariance: Floats, row: Floats, pull: Floats, normal: Floats) -> None:
    """Write the covariance of the shapes with θ and τ; and the latter's means and covariances."""
    normal[0], normal[1] = row[0, 0], row[1, 0]
    normal[2], normal[3], normal[4] = JITTER_RAD**2, 0.0, 4 * JITTER_RAD**2
    bend, bend_variance = row[2, 0], 0.0
    for i in range(len(mean)):
        with_phase = with_turn = with_bend = 0.0
        for j in range(len(mean)):
            with_phase += covariance[i, j] * row[0, j + 1]
            with_turn += covariance[i, j] * row[1, j + 1]
            with_bend += covariance[i, j] * row[2, j + 1]
        pull[i, 0], pull[i, 1] = with_phase, with_turn
        normal[0] += row[0, i + 1] * mean[i]
        normal[1] += row[1, i + 1] * mean[i]
        normal[2] += row[0, i + 1] * with_phase
        normal[3] += row[0, i + 1] * with_turn
        normal[4] += row[1, i + 1] * with_turn
        bend += row[2, i + 1] * mean[i]
        bend_variance += row[2, i + 1] * with_bend
    normal[2] += _BENT_PHASE**2 * (bend**2 + bend_variance)
    normal[4] += _BENT_TURN**2 * (bend**2 + bend_variance)


@compiled
def _match(samples: Floats, normals: Floats, filters: Floats) -> float:
    """Write Σ w·d·exp(iφ) and Σ w·exp(2iφ) for each turn added to the phase φ; return Σ w.

    Only the turns that some branch can reach are filled in.
    """
    least, most = _TURNS - 1, 0
    for normal in normals:
        reach = 1.5 * _REACH * np.sqrt(normal[4]) + 1
        least, most = min(least, _place(normal[1] - reach)), max(most, _place(normal[1] + reach))
    filters[least : most + 1], energy = 0.0, 0.0
    for n in range(samples.shape[1]):
        phase = samples[2, n] + (least - _TURNS // 2) * _TURN_STEP * samples[3, n]
        wave, rotation = np.exp(1j * phase), np.exp(1j * _TURN_STEP * samples[3, n])
        energy += samples[1, n]
        for at in range(least, most + 1):
            filters[at, 0] += samples[0, n] * wave.real
            filters[at, 1] += samples[0, n] * wave.imag
            filters[at, 2] += samples[1, n] * (wave.real**2 - wave.imag**2)
            filters[at, 3] += samples[1, n] * 2 * wave.real * wave.imag
            wave *= rotation
    return energy


@compiled
def _place(turn: float) -> int:
    return int(min(max(turn / _TURN_STEP + _TURNS / 2, 0), _TURNS - 1))


@compiled
def _integrate(
    normal: Floats, energy: float, filters: Floats, expected: float, odds: Floats, points: Floats
) -> tuple[int, float]:
    """Write prediction × odds, and its two moments in τ, at even steps of θ about its mean."""
    spread, lean = np.sqrt(normal[2]), normal[3] / normal[2]
    rest = np.sqrt(normal[4] - lean * normal[3])
    half = min(int(np.ceil(_REACH * spread / min(_FINEST_RAD, 1.2 * spread))), _MOST_POINTS // 2)
    step, turn_step = _REACH * spread / half, max(min(3 * _FINEST_RAD, 1.5 * rest), rest / 3)
    across = int(_REACH * rest / turn_step)
    # Gaussians and waves at even steps follow from products, which cost less than exp and cos.
    narrowing, turn_narrowing = np.exp(-((step / spread) ** 2)), np.exp(-((turn_step / rest) ** 2))
    chance, growth = 1.0, narrowing ** (0.5 - half)
    turn_growth = turn_narrowing ** (0.5 - across)
    wave, rotation = np.exp(1j * (normal[0] - half * step)), np.exp(1j * step)
    whole = 0.0
    for i in range(2 * half + 1):
        twice, weight, rise = wave * wave, chance, turn_growth
        turn, area, first, second = lean * (i - half) * step - across * turn_step, 0.0, 0.0, 0.0
        for _ in range(2 * across + 1):
            at = _place(normal[1] + turn)
            doubled = filters[at, 2] * twice.real - filters[at, 3] * twice.imag
            norm = np.sqrt(np.float32(max((energy + doubled) / 2, 1e-4 * energy)))
            output = np.float32(filters[at, 0] * wave.real - filters[at, 1] * wave.imag) / norm
            line = int(min(expected * norm / AMPLITUDES[1] + 0.5, len(AMPLITUDES) - 1))
            column = (output / OUTPUTS[-1] + 1) * (len(OUTPUTS) // 2) + 0.5
            value = weight * odds[line, int(min(max(column, 0), len(OUTPUTS) - 1))]
            area, first, second = area + value, first + value * turn, second + value * turn * turn
            whole, weight, rise = whole + weight, weight * rise, rise * turn_narrowing
            turn += turn_step
        points[i, 0], points[i, 1], points[i, 2] = area, first, second
        chance, growth, wave = chance * growth, growth * narrowing, wave * rotation
    for i in range(2 * half + 1):
        for moment in range(3):
            points[i, moment] /= whole
    return 2 * half + 1, step


@compiled
def _split(points: Floats, step: float, variance: float, peaks: Floats, found: int) -> int:
    """Append each peak's area, and its means and covariances in θ and τ; return the new count."""
    start, last = 0, len(points) - 1
    for end in range(len(points)):
        if end < last and not (
            end > 0 and points[end - 1, 0] > points[end, 0] <= points[end + 1, 0]
        ):
            continue
        area = theta = square = turn = both = turn_square = 0.0
        for i in range(start, end + 1):
            off = (i - last // 2) * step
            area, theta = area + points[i, 0], theta + points[i, 0] * off
            square, turn = square + points[i, 0] * off * off, turn + points[i, 1]
            both, turn_square = both + points[i, 1] * off, turn_square + points[i, 2]
        theta, turn = theta / area, turn / area
        own = max(square / area - theta * theta, step * step / 12)
        lean = (both / area - theta * turn) / own
        rest = max(turn_square / area - turn * turn - lean * lean * own, 0.0)
        if own > 1 and (start > 0 or end < last):
            # Cut at its troughs, a faint ripple would pass for a sharp one. This width keeps it.
            ripple = 0.0
            for i in range(start, end + 1):
                ripple += points[i, 0] * np.cos((i - last // 2) * step - theta)
            own = max(min(-2 * np.log(max(ripple / area, 1e-3)), variance), own)
        peaks[found, 0], peaks[found, 1], peaks[found, 2] = area, theta, turn
        peaks[found, 3], peaks[found, 4], peaks[found, 5] = own, lean * own, rest + lean**2 * own
        start, found = end + 1, found + 1
    return found


@compiled
def _likeliest(peaks: Floats, most: int) -> tuple[float, Ints, Floats]:
    """Return the peaks' whole area, and the largest few in order, with their shares of those."""
    total = held = 0.0
    for peak in range(len(peaks)):
        total += peaks[peak, 0]
    kept, count = np.empty(most + 1, np.int64), 0
    for peak in range(len(peaks)):
        if peaks[peak, 0] <= _NEGLIGIBLE * total and (count or peak < len(peaks) - 1):
            continue
        place = count
        while place and peaks[kept[place - 1], 0] < peaks[peak, 0]:
            kept[place], place = kept[place - 1], place - 1
        kept[place], count = peak, min(count + 1, most)
    shares = np.zeros(count)
    for n in range(count):
        held += peaks[kept[n], 0]
    for n in range(count):
        shares[n] = peaks[kept[n], 0] / held
    return total, kept[:count], shares


@compiled
def _narrow(
    means: Floats, covariances: Floats, pulls: Floats, normals: Floats, peaks: Floats, kept: Ints
) -> tuple[Floats, Floats]:
    """Return the branches that the kept peaks make of their parents."""
    size = means.shape[1]
    new_means, new = np.empty((len(kept), size)), np.empty((len(kept), size, size))
    gain = np.empty((2, size))
    for child in range(len(kept)):
        peak = peaks[kept[child]]
        parent = int(peak[6])
        a, b, c = normals[parent, 2], normals[parent, 3], normals[parent, 4]
        for i in range(size):
            gain[0, i] = (c * pulls[parent, i, 0] - b * pulls[parent, i, 1]) / (a * c - b * b)
            gain[1, i] = (a * pulls[parent, i, 1] - b * pulls[parent, i, 0]) / (a * c - b * b)
            new_means[child, i] = means[parent, i] + gain[0, i] * peak[1] + gain[1, i] * peak[2]
        for i in range(size):
            one = gain[0, i] * (a - peak[3]) + gain[1, i] * (b - peak[4])
            other = gain[0, i] * (b - peak[4]) + gain[1, i] * (c - peak[5])
            for j in range(size):
                new[child, i, j] = covariances[parent, i, j] - one * gain[0, j] - other * gain[1, j]
    return new_means, new
