"""Stored fits at a study's periods.

A fit depends on the periods only through the shortest and the longest. So the pairs are measured
at fixed periods that span that range, and any period within it is read out without a spectrum.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.physics.arrays import Floats

if TYPE_CHECKING:
    from noisetomo.dispersion.pair.measurements import Curves, Fits
    from noisetomo.dispersion.spectra.band import Band

_PERIODS_PER_OCTAVE = 14
"""Twice the curves' nodes, since the SNR of a mode that another masks changes within a segment."""
_NO_SNR = 0.001
"""What the table rounds to 0, as it does any lower SNR."""


def spanning(settings: DispersionSettings) -> DispersionSettings:
    """Return the settings to fit with, whose periods depend only on the shortest and longest."""
    shortest, longest = min(settings.periods_s), max(settings.periods_s)
    steps = math.ceil(_PERIODS_PER_OCTAVE * math.log2(longest / shortest))
    # Rounded, so that another machine's last digit does not look like a new setting.
    inner = (
        float(f"{shortest * (longest / shortest) ** (n / steps):.6g}") for n in range(1, steps)
    )
    return settings.model_copy(update={"periods_s": tuple(sorted({shortest, *inner, longest}))})


def read_out(fits: "Fits", curves: "Curves", band: "Band", period_s: Floats) -> "Fits":
    """Return one mode's measurements at periods within the range of `fits`.

    Velocity and σ are those of the curves. The rest lie on straight lines between the stored
    periods; for the SNR it is its inverse that does, which leans to the lower side. A velocity
    needs data at the stored periods on both sides.
    """
    stored, basis = fits.measurements, band.basis(1 / period_s)
    place = np.interp(np.log(period_s), np.log(fits.period_s), np.arange(len(fits.period_s)))
    below, above = np.floor(place).astype(int), np.ceil(place).astype(int)

    def between(values: Floats) -> Floats:
        share = (place - below).reshape(-1, *[1] * (values.ndim - 2))
        return np.asarray((1 - share) * values[:, below] + share * values[:, above], np.float32)

    nodes = curves.velocity_km_s.astype(float)
    # einsum, unlike a matrix product, rounds alike however many pairs and periods there are.
    velocity = np.exp(np.einsum("pn,tn->pt", np.log(nodes), basis))
    scaled = basis / nodes[:, None]
    variance = np.einsum(
        "ptm,ptm->pt", np.einsum("ptn,pnm->ptm", scaled, curves.covariance), scaled
    )
    held = np.isfinite(between(stored.velocity_km_s))
    measured = replace(
        stored,
        velocity_km_s=np.where(held, velocity, np.nan).astype(np.float32),
        sigma_km_s=(np.sqrt(variance) * velocity).astype(np.float32),
        snr=1 / between(1 / np.maximum(stored.snr, _NO_SNR)),
        local_log_evidence=between(stored.local_log_evidence),
        misfit=between(stored.misfit),
        cycle_probability=between(stored.cycle_probability),
    )
    return replace(fits, period_s=period_s, measurements=measured)
