"""What is expected of a pair before its own spectrum is seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from noisetomo.dispersion.spectra.band import Band
from noisetomo.dispersion.spectra.beam import Beam
from noisetomo.physics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A normal distribution of curves' values at the nodes, one mode after another."""

    mean: Floats
    covariance: Floats

    @cached_property
    def precision(self) -> Floats:
        """The inverse of the covariance."""
        return np.linalg.inv(self.covariance)

    @cached_property
    def factor(self) -> Floats:
        """Shapes, largest first, that make up the covariance with independent unit weights."""
        values, vectors = np.linalg.eigh(self.covariance)
        return np.ascontiguousarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1])

    @property
    def sigma(self) -> Floats:
        """The standard deviation at each node."""
        return np.sqrt(np.diag(self.covariance))

    def nearest(self, values: Floats, shapes: int) -> Floats:
        """Return the curve nearest to `values` that the first few shapes can make."""
        factor = self.factor[:, :shapes]
        return np.asarray(
            self.mean + factor @ ((values - self.mean) @ factor / (factor**2).sum(axis=0))
        )

    def part(self, rows: slice | Ints) -> "Gaussian":
        """Return the distribution of some of the values."""
        return Gaussian(self.mean[rows], self.covariance[rows][:, rows])


@dataclass(frozen=True, eq=False)
class PairPrior:
    """Distributions of ln(slowness in s/km) and of ln(amplitude over noise), for all modes.

    `learnt` says that they come from the network's fitted pairs, and are no mere first guess.
    On RR and TT, `other_wave` is the prior of the other of the two, if that was measured.
    `beam` says where the noise comes from, if enough pairs have shown it. `unfitted[node]` is the
    amplitude that a basin's further overtones should have, against that of the fitted modes.
    Over sediments the prior `slides`, and this one is its member that is `slid_by` some segments.
    """

    band: Band
    slowness: Gaussian
    amplitude: Gaussian
    learnt: bool = False
    other_wave: "PairPrior | None" = None
    beam: Beam | None = None
    unfitted: Floats | None = None
    slides: bool = False
    slid_by: int = 0

    @property
    def modes(self) -> int:
        """How many modes are fitted, from the fundamental on."""
        return len(self.slowness.mean) // len(self.band)

    @property
    def spread(self) -> Floats:
        """The standard deviation of ln(slowness), with a segment's sliding where there is any."""
        slope = np.ravel(np.gradient(self.slowness.mean.reshape(self.modes, -1), axis=1))
        return np.asarray(np.hypot(self.slowness.sigma, self.slides * slope))

    @cached_property
    def of_coefficients(self) -> tuple[Floats, Floats]:
        """The mean and the precision of the splines' coefficients, slownesses first."""
        each = np.eye(2 * self.modes)
        to_values = np.kron(each, self.band.to_values)
        precision = block_diag(self.slowness.precision, self.amplitude.precision)
        mean = (
            np.kron(each, self.band.to_coefficients)
            @ np.r_[self.slowness.mean, self.amplitude.mean]
        )
        return mean, to_values.T @ precision @ to_values


def path_scatter(band: Band, log_slowness: Floats, *, sediments: bool) -> Floats:
    """Return the covariance of paths about their network's curves, until the data say better.

    Crustal paths differ by some 3%, alike over a factor of four in period and mostly alike in all
    modes; a little of it changes within an octave. Over `sediments` the curves also move along the
    frequency axis, by the half segment that sliding leaves, which counts where they are steep.
    """
    curves = log_slowness.reshape(-1, len(band))
    slope = np.ravel(np.gradient(curves, band.step, axis=1))
    own, shared = np.eye(len(curves)), np.ones((len(curves),) * 2)
    broad, narrow = band.correlation(1.5), band.correlation(0.4)
    velocity = 0.03**2 * np.kron((own + shared) / 2, broad) + 0.004**2 * np.kron(own, narrow)
    thickness = 0.05**2 * np.kron(shared, broad) + 0.02**2 * np.kron(own, band.correlation(0.2))
    return np.asarray(velocity + sediments * np.outer(slope, slope) * thickness)


def amplitude_scatter(band: Band, modes: int) -> Floats:
    """Return the covariance of ln(amplitude), until the data say better.

    Sites and days of data change a pair's level by a factor of e or so, and attenuation its slope
    by as much. Where modes take turns, the turn comes at another period on each path.
    """
    own = band.correlation(1.0) + (0.2 if modes == 1 else 0.6) ** 2 * band.correlation(0.3)
    return np.asarray(1 + np.kron(np.eye(modes), own))
