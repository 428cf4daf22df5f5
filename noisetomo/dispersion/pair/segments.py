"""The compiled loops that lay out one pair's segments for the filter in `branch_filter`.

Segments are numbered one mode after another, and so are the nodes.
"""

import numpy as np

from noisetomo.dispersion.pair.branch_filter import JITTER_RAD
from noisetomo.physics.arrays import Floats, Ints
from noisetomo.runtime.compiled import compiled

LOUDEST = 5.0
"""No segment counts for more than this SNR: real phases are never as exact as noise suggests."""
PHASE_ERROR_RAD, NEAR_FIELD_RAD = 0.15, 3.0
"""Uneven sources shift a phase by about the first, plus the second over x, at all periods alike."""


@compiled
def phase_rows(shapes: Floats, offset: Floats, argument: Floats, bends: Floats) -> Floats:
    """Return each segment's phase, turn and bend, as [segment, those three, term].

    The terms are the `offset` of ln(slowness), the prior's `shapes[node, shape]`, and two biases
    from uneven sources. Shapes that move no phase by a fifth of the jitter are left out.
    """
    count = 0
    for shape in range(shapes.shape[1]):
        reach = 0.0
        for node in range(len(argument)):
            reach = max(reach, abs(shapes[node, shape] * argument[node]))
        count += reach > JITTER_RAD / 5
    count, (segments, nodes) = max(count, 1), bends.shape
    phases = np.empty((len(argument), count + 3))
    for node, x in enumerate(argument):
        for shape in range(count):
            phases[node, shape + 1] = shapes[node, shape] * x
        phases[node, 0], phases[node, -2] = offset[node] * x, PHASE_ERROR_RAD
        phases[node, -1] = NEAR_FIELD_RAD / (x + np.pi)
    rows = np.zeros((len(argument) // nodes * segments, 3, count + 3))
    for number in range(len(rows)):
        base, segment = number // segments * nodes, number % segments
        for node in range(nodes):
            for term in range(count + 3):
                rows[number, 2, term] += bends[segment, node] * phases[base + node, term]
        for term in range(count + 3):
            low, high = phases[base + segment, term], phases[base + segment + 1, term]
            rows[number, 0, term] = (low + high) / 2 + 2 / 3 * rows[number, 2, term]
            rows[number, 1, term] = high - low
    return rows


@compiled
def weighed_samples(
    data: Floats, weight: Floats, height: Floats, phase: Floats, position: Floats, edges: Ints
) -> tuple[Floats, Ints, Floats, Floats]:
    """Return the filter's samples, and each segment's span of them, expected height and SNR.

    The first four arguments are [mode, sample].
    """
    (modes, count), segments = data.shape, len(edges) - 1
    samples, spans = np.empty((4, modes * count)), np.empty((modes * segments, 2), np.int64)
    expected, snr = np.empty(len(spans)), np.empty(len(spans))
    for number in range(len(spans)):
        mode, segment = number // segments, number % segments
        excess = total = energy = 0.0
        for n in range(edges[segment], edges[segment + 1]):
            excess += weight[mode, n] * data[mode, n] ** 2 - (weight[mode, n] > 0)
        quietened = 1 / max(excess / LOUDEST**2, 1.0)
        for n in range(edges[segment], edges[segment + 1]):
            own, at = weight[mode, n] * quietened, mode * count + n
            total, energy = total + own, energy + own * height[mode, n] ** 2
            samples[0, at], samples[1, at] = data[mode, n] * own, own
            samples[2, at], samples[3, at] = phase[mode, n], position[n] - segment - 0.5
        spans[number, 0] = mode * count + edges[segment]
        spans[number, 1] = mode * count + edges[segment + 1]
        expected[number], snr[number] = np.sqrt(energy / max(total, 1e-30)), np.sqrt(energy / 2)
    return samples, spans, expected, snr
