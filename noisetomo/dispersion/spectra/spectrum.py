"""A stack made ready for fitting: cut to its lag window, and in units of its own noise.

The real part of a cross-spectrum is the transform of the correlation's even part. Cut at lag L
and sampled every 1/(2L), it has independent noise in each sample, so that sums of squares count
the information that is really there.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from noisetomo.dispersion.spectra.band import Band
from noisetomo.physics.arrays import Floats, Ints
from noisetomo.physics.observable import Observable


@dataclass(frozen=True, eq=False)
class Axis:
    """Evenly spaced frequencies within a band, shared by pairs of like length."""

    rows: slice
    frequency_hz: Floats
    basis: Floats
    position: Floats
    segment: Ints
    step_hz: float
    edges: Ints
    first: Ints
    local: Floats

    @cached_property
    def _members(self) -> Floats:
        return np.asarray(self.segment[:, None] == np.arange(len(self.edges) - 1), float)

    def sums(self, values: Any) -> Any:
        """Add up the samples of each segment, along the last axis."""
        return values @ self._members

    def between(self, at_nodes: Floats) -> Floats:
        """Return the splines [mode, sample] through the modes' values at the nodes."""
        return np.asarray(at_nodes.reshape(-1, self.basis.shape[1]) @ self.basis.T)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One pair's lag-windowed spectrum; the noise in `real` has variance 1.

    `noise` is the noise, in the stack's units, of a mean over 1 Hz at each node: amplitudes are
    measured in it. `weight` is 1 but for the samples that a spectral line spoils. The
    kernel is the sum of J₀, J₂, J₄ and so on, with the factors `series[sample, order]`.
    `excess` is the most standard deviations by which an octave's power exceeds the noise's.
    """

    observable: Observable
    distance_km: float
    azimuth_deg: float
    band: Band
    axis: Axis
    real: Floats
    imaginary: Floats
    weight: Floats
    noise: Floats
    window_snr: float
    series: Floats
    excess: float

    @cached_property
    def omega_r(self) -> Floats:
        """Each sample's angular frequency, times the distance."""
        return 2 * np.pi * self.distance_km * self.axis.frequency_hz

    def argument(self, log_slowness: Floats) -> Floats:
        """Return x = ωr/c as [mode, sample], for the modes' ln(1/c) at the nodes."""
        return self.omega_r * np.exp(self.axis.between(log_slowness))

    def node_argument(self, log_slowness: Floats) -> Floats:
        """Return x at the nodes themselves, one mode after another."""
        slowness = np.exp(log_slowness).reshape(-1, len(self.band))
        return np.asarray(2 * np.pi * self.distance_km * self.band.frequency_hz * slowness).ravel()

    def height(self, log_amplitude: Floats) -> Floats:
        """Return the amplitude of each [mode, sample], in the units of `real`."""
        amplitude = np.exp(np.minimum(self.axis.between(log_amplitude), 30))
        return np.asarray(amplitude * self.axis.step_hz**0.5)

    def phase(self, x: Floats) -> Floats:
        """Return the phase of B's oscillation."""
        return self.observable.phase(x)


@lru_cache(maxsize=64)
def axis_within(band: Band, step_hz: float, count: int) -> Axis:
    """Return those of `count` frequencies from 0 Hz on that lie in the band."""
    low, high = band.frequency_hz[[0, -1]] / step_hz
    rows = slice(int(np.ceil(low - 1e-6)), min(int(high + 1e-6) + 1, count))
    frequency_hz = np.arange(rows.start, rows.stop) * step_hz
    position = np.clip(band.position(frequency_hz), 0, len(band) - 1 - 1e-9)
    segment = position.astype(int)
    edges = np.searchsorted(segment, np.arange(len(band)))
    return Axis(
        rows,
        frequency_hz,
        band.basis(frequency_hz),
        position,
        segment,
        step_hz,
        edges,
        *band.local(frequency_hz),
    )


def rise(position: Floats) -> Floats:
    """Return a taper that is 0 up to a position of 0, and climbs as sin² to 1 at 1."""
    taper = np.clip(position, 0, 1)
    climbing = (taper > 0) & (taper < 1)
    taper[climbing] = np.sin(np.pi / 2 * taper[climbing]) ** 2
    return np.asarray(taper)


def lag_window(
    lag_s: Floats,
    distance_km: Floats | float,
    group_velocity_km_s: tuple[float, float],
    margin_s: float,
) -> Floats:
    """Return the window's weight at each |lag|.

    It is 1 between the two group arrivals and for two margins beyond, then falls to 0 over a
    third. A tighter window would cut into the wave itself and shift its phase.
    """
    slowest, fastest = group_velocity_km_s
    beyond = np.maximum(distance_km / fastest - lag_s, lag_s - distance_km / slowest)
    return rise(3 - beyond / margin_s)
