"""Pairs that hold no wave, which would be the dearest to fit: noise splits every branch."""

from functools import lru_cache

import numpy as np

from noisetomo.dispersion.pair.expectation import PairPrior
from noisetomo.dispersion.pair.fit import PairFit, first_search
from noisetomo.dispersion.pair.refine import Solution
from noisetomo.dispersion.pair.sliding import Member, climb
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Floats

_EXCESS_SIGMAS = 3.0
"""Noise alone reaches this in some octave of about one pair in seven, which is then fitted."""
_SCOUTS = 2
"""Branches enough to find a wave too faint to show in the power."""
_FAINT_SNR = 2.0
"""Of the loudest segment of a wave that leaves no such excess."""
_MARGIN = 2.0
"""The ln(odds) that a full search, with fitted amplitudes, may add to a scout's."""
_NO_LOG_AMPLITUDE = -20.0


def silent_fit(spectrum: Spectrum, prior: PairPrior) -> PairFit | None:
    """Return the prior as the fit, if neither the power nor a brief search shows a wave.

    Its evidence is negative, so the verdict refuses it at every period.
    """
    if spectrum.excess > _EXCESS_SIGMAS:
        return None

    def scout(own: PairPrior) -> Member:
        # Several modes are searched again with fitted amplitudes, which would be faint.
        search = first_search(spectrum, own, _faint(spectrum, own) if own.modes > 1 else None)
        return Member(own, search, search.run(_SCOUTS))

    best = climb(prior, scout)[0]
    if best.branches.log_evidence > -_MARGIN:
        return None
    nothing = _no_wave(prior, len(spectrum.real))
    return PairFit(spectrum, prior, nothing, best.search, best.branches)


def _faint(spectrum: Spectrum, prior: PairPrior) -> Floats:
    """Return the prior's ln(amplitude), lowered to what the spectrum's power allows."""
    heights, x = prior.amplitude.mean, spectrum.argument(prior.slowness.mean)
    wave = spectrum.height(heights) * spectrum.observable.envelope(x)
    snr = np.sqrt(spectrum.axis.sums(wave**2).max() / 2)
    return np.asarray(heights - np.log(max(snr / _FAINT_SNR, 1)))


@lru_cache(maxsize=16)
def _no_wave(prior: PairPrior, samples: int) -> Solution:
    mean, precision = prior.of_coefficients
    coefficients = mean.reshape(2 * prior.modes, -1).copy()
    coefficients[prior.modes :] = _NO_LOG_AMPLITUDE
    parts = np.zeros((len(coefficients), samples))
    return Solution(
        prior.band, coefficients, np.linalg.cholesky(precision), np.ones(samples), parts
    )
