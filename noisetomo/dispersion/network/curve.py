"""The network's labelled curves on one component: what every pair's own fit starts from."""

from dataclasses import dataclass, replace

import numpy as np

from noisetomo.dispersion.pair.expectation import Gaussian, PairPrior
from noisetomo.dispersion.spectra.band import Band
from noisetomo.physics.arrays import Floats


@dataclass(frozen=True)
class Image:
    """The stack's SNR, `snr[frequency, velocity]`, at its best group velocity."""

    frequency_hz: Floats
    velocity_km_s: Floats
    snr: Floats


@dataclass(frozen=True)
class NetworkCurve:
    """One component's mean ln(slowness) of each mode, the prior of its pairs, and its image.

    `branch_probability` is the chance that the curves are on the right cycle, which no pair can
    exceed. `phase_offset_deg` is 0 unless all stacks are reversed (180) or a quarter-cycle off.
    `label_probability[mode, node]` is the chance that a curve is the mode that it is taken for, and
    `explained[node]` the share of the image's power that the curves account for. The properties
    are those of the mode `mode`, and NaN if it was not found.
    """

    curve: Gaussian
    prior: PairPrior
    image: Image
    branch_probability: float
    phase_offset_deg: int
    label_probability: Floats
    explained: Floats
    mode: int = 0

    def of_mode(self, mode: int) -> "NetworkCurve":
        """Return the same curves, with the properties of another mode."""
        return replace(self, mode=mode)

    def own(self, values: Floats) -> Floats:
        """Return this mode's part of an array on the nodes of all modes."""
        rows = values.reshape(self.prior.modes, -1)
        return rows[self.mode] if self.mode < len(rows) else np.full(rows.shape[1], np.nan)

    @property
    def period_s(self) -> Floats:
        """The periods of the nodes, longest first."""
        return 1 / self.prior.band.frequency_hz

    @property
    def velocity_km_s(self) -> Floats:
        """The curve at the nodes."""
        return np.exp(-self.own(self.curve.mean))

    @property
    def sigma_km_s(self) -> Floats:
        """The standard error of the curve."""
        return self.velocity_km_s * self.own(self.curve.sigma)

    @property
    def spread_km_s(self) -> Floats:
        """The standard deviation about the curve that each pair's search allows."""
        return self.velocity_km_s * self.own(self.prior.spread)

    def velocity_at(self, period_s: Floats) -> Floats:
        """Return the curve at periods within its band."""
        return np.exp(-self.prior.band.basis(1 / period_s) @ self.own(self.curve.mean))

    def at(self, values: Floats, period_s: Floats) -> Floats:
        """Return values on the nodes at other periods, by straight lines."""
        return np.asarray(np.interp(-np.log(period_s), self.prior.band.log_hz, values))


def no_curve(band: Band, bounds_km_s: tuple[float, float]) -> NetworkCurve:
    """Return the curve of a component that has no pair with data."""
    flat = Gaussian(np.full(len(band), -np.log(bounds_km_s).mean()), np.eye(len(band)))
    image = Image(np.zeros(0), np.zeros(0), np.zeros((0, 0)))
    ones = np.ones(len(band))
    return NetworkCurve(flat, PairPrior(band, flat, flat), image, 0.0, 0, ones[None], ones)
