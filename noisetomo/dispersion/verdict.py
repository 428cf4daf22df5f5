"""Accepting or refusing each pair at each period."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from noisetomo.arrays import Bools, Floats
from noisetomo.config.dispersion import DispersionSettings
from noisetomo.dispersion.crosscheck import PathMap
from noisetomo.dispersion.exclusion import excluded
from noisetomo.dispersion.fits import Fits
from noisetomo.dispersion.network import MIN_LOG_EVIDENCE, NetworkCurve

_SLIP_CYCLES = 0.2


def judge(fits: Fits, network: NetworkCurve, settings: DispersionSettings) -> pd.DataFrame:
    """Return the dispersion table. A refused row gives the first reason that applies."""
    m, limits = fits.measurements, settings.selection
    regional = network.velocity_at(fits.period_s)
    reckoned = limits.wavelength_velocity_km_s or regional
    wavelengths = fits.pairs.distance_km[:, None] / (reckoned * fits.period_s)
    slowest, fastest = settings.phase_velocity_km_s
    faults: dict[str, Bools] = {
        "excluded": excluded(fits.pairs, settings)[:, None],
        "too few wavelengths": (wavelengths < limits.min_wavelengths) | (wavelengths == 0),
        "too many wavelengths": wavelengths > (limits.max_wavelengths or np.inf),
        "no data": np.isnan(m.velocity_km_s),
        "low SNR": (m.snr < limits.min_snr)
        | (m.window_snr < (limits.min_window_snr or 0))
        | (m.log_evidence < MIN_LOG_EVIDENCE),
        "ambiguous branch": m.branch_probability < limits.min_branch_probability,
        "misfit": m.misfit > limits.max_misfit,
        "outside the velocity bounds": (m.velocity_km_s < slowest) | (m.velocity_km_s > fastest),
        "large error": m.sigma_km_s > limits.max_sigma_percent / 100 * m.velocity_km_s,
    }
    code = np.select(np.broadcast_arrays(*faults.values()), range(1, len(faults) + 1), 0)
    if limits.max_disagreement:
        code[_disagreeing(fits, regional, code == 0, limits.max_disagreement)] = len(faults) + 1
    reasons = ["", *faults, "disagrees with other paths"]
    return _table(fits, wavelengths, pd.Categorical.from_codes(code.ravel(), reasons))


def _disagreeing(fits: Fits, regional: Floats, passed: Bools, limit: float) -> Bools:
    out = np.zeros_like(passed)
    rows = np.flatnonzero(passed.any(axis=1))
    if not len(rows):
        return out
    paths = PathMap.under(fits.pairs.take(rows))
    for column, period in enumerate(fits.period_s):
        velocity = fits.measurements.velocity_km_s[rows, column]
        sigma = fits.measurements.sigma_km_s[rows, column] / velocity
        anomaly = np.log(regional[column] / velocity)
        expected, doubt = paths.predict(anomaly, sigma, passed[rows, column])
        off = np.abs(anomaly - expected)
        cycles = off * fits.pairs.distance_km[rows] / (velocity * period)
        out[rows, column] = (off > limit * np.hypot(sigma, doubt)) & (cycles > _SLIP_CYCLES)
    return out & passed


def _table(fits: Fits, wavelengths: Floats, reason: pd.Categorical) -> pd.DataFrame:
    m, periods = fits.measurements, len(fits.period_s)
    columns = {
        name: pd.Categorical(values).repeat(periods)
        if name.startswith("station")
        else values.repeat(periods)
        for name, values in asdict(fits.pairs).items()
    }
    columns["distance_km"] = columns["distance_km"].round(6)

    def rounded(values: Floats, digits: int) -> Floats:
        return values.astype(float).round(digits).ravel()

    columns |= {
        "period_s": np.tile(fits.period_s, len(fits.pairs)),
        "velocity_km_s": rounded(m.velocity_km_s, 6),
        "sigma_km_s": np.maximum(rounded(m.sigma_km_s, 6), 1e-6),
        "snr": rounded(np.maximum(m.snr, 0), 2),
        "accepted": reason == "",
        "reason": reason,
        "wavelengths": rounded(wavelengths, 2),
        "branch_probability": rounded(m.branch_probability, 3),
        "misfit": rounded(m.misfit, 3),
        "window_snr": rounded(m.window_snr, 2),
    }
    return pd.DataFrame(columns, copy=False)
