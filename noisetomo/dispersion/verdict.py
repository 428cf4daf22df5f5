"""Accepting or refusing each pair at each period."""

import logging
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from scipy.special import expit

from noisetomo.arrays import Bools, Floats
from noisetomo.config.dispersion import DispersionSettings, SelectionSettings
from noisetomo.dispersion.crosscheck import PathMap
from noisetomo.dispersion.exclusion import excluded
from noisetomo.dispersion.faults import REVERSED_CHANCE, clock_offsets, reversed_pairs
from noisetomo.dispersion.fits import Fits, Measurements
from noisetomo.dispersion.network import MIN_LOG_EVIDENCE, NetworkCurve

_log = logging.getLogger(__name__)

_SLIP_CYCLES = 0.2
"""A path that is nearer than this to the map of the others is not refused, however sure the map."""
_CLOCK_RAD = 0.6
_ROUNDS = 2


@dataclass(frozen=True)
class _Support:
    """What speaks for each value, [pair, period], once the other paths have been heard."""

    branch_probability: Floats
    log_evidence: Floats
    disagrees: Bools


def judge(fits: Fits, network: NetworkCurve, settings: DispersionSettings) -> pd.DataFrame:
    """Return the dispersion table. A refused row gives the first reason that applies."""
    limits = settings.selection
    reckoned = limits.wavelength_velocity_km_s or network.velocity_at(fits.period_s)
    wavelengths = fits.pairs.distance_km[:, None] / (reckoned * fits.period_s)
    first, last = _pair_faults(fits, network, wavelengths, settings), _value_faults(fits, settings)
    sound = ~reduce(np.logical_or, [*first.values(), *last.values()])
    support = _support(fits, network, sound, limits)
    last["low SNR"] |= support.log_evidence < _least_evidence(network)
    probability = np.minimum(support.branch_probability, network.branch_probability)
    faults = first | {
        "misfit": last["misfit"],
        "low SNR": last["low SNR"],
        "ambiguous branch": probability < limits.min_branch_probability,
        **last,
        "disagrees with other paths": support.disagrees,
    }
    code = np.select(np.broadcast_arrays(*faults.values()), np.arange(len(faults), dtype="i1") + 1)
    reason = pd.Categorical.from_codes(code.ravel(), ["", *faults])
    return _table(fits, wavelengths, probability, reason)


def _least_evidence(network: NetworkCurve) -> float:
    """Ask less of a pair where others have shown that there is a wave, and how loud it is."""
    return MIN_LOG_EVIDENCE / 2 if network.prior.learnt else MIN_LOG_EVIDENCE


def _pair_faults(
    fits: Fits, network: NetworkCurve, wavelengths: Floats, settings: DispersionSettings
) -> dict[str, Bools]:
    """Return the refusals that come before any look at the fitted value."""
    m, limits = fits.measurements, settings.selection
    short = (wavelengths < limits.min_wavelengths) | (wavelengths == 0)
    clock_s = clock_offsets(fits.pairs, m.clock_s, m.symmetry, fits.period_s.min() / 8)
    return {
        "excluded": excluded(fits.pairs, settings)[:, None],
        "too few wavelengths": short,
        "too many wavelengths": wavelengths > (limits.max_wavelengths or np.inf),
        "no data": np.isnan(m.velocity_km_s),
        "clock error": 2 * np.pi * np.abs(clock_s)[:, None] > _CLOCK_RAD * fits.period_s,
        "phase offset": np.array(network.phase_offset_deg in (90, 270)),
        "reversed polarity": reversed_pairs(fits.pairs, m.reversed_log_odds)[:, None]
        | (network.phase_offset_deg == 180),
        "no signal at this period": _silent(m, np.where(short, np.nan, wavelengths)),
    }


def _value_faults(fits: Fits, settings: DispersionSettings) -> dict[str, Bools]:
    m, limits = fits.measurements, settings.selection
    slowest, fastest = settings.phase_velocity_km_s
    return {
        "misfit": m.misfit > limits.max_misfit,
        "low SNR": (m.snr < limits.min_snr)
        | (m.window_snr < (limits.min_window_snr or 0))[:, None],
        "outside the velocity bounds": (m.velocity_km_s < slowest) | (m.velocity_km_s > fastest),
        "large error": m.sigma_km_s > limits.max_sigma_percent / 100 * m.velocity_km_s,
    }


def _silent(m: Measurements, wavelengths: Floats) -> Bools:
    """Say where a value would only carry on the curve from other periods.

    That is so if the pair is loud beside the period and not at it, or if the network's shorter
    paths together show nothing at it, unless this pair plainly does.
    """
    silent = (m.snr > 7) & (m.narrow_snr < 0.15 * m.snr) & (m.narrow_snr < 2)
    for column, (snr, length) in enumerate(zip(m.narrow_snr.T, wavelengths.T, strict=True)):
        usable = np.isfinite(snr + length)
        if usable.any():
            shorter = snr[usable & (length <= np.median(length[usable]))]
            if np.minimum(shorter, 5).mean() < 0.8 + 1 / np.sqrt(len(shorter)):
                silent[:, column] |= snr < 4
    return np.asarray(silent)


def _support(
    fits: Fits, network: NetworkCurve, sound: Bools, limits: SelectionSettings
) -> _Support:
    m = fits.measurements
    upright = expit(-m.reversed_log_odds - np.log(REVERSED_CHANCE))[:, None]
    evidence = np.repeat(m.log_evidence[:, None], len(fits.period_s), axis=1)
    out = _Support(m.branch_probability * upright, evidence, np.zeros_like(sound))
    rows = np.flatnonzero(sound.any(axis=1))
    if limits.max_disagreement is None or not len(rows):
        return out
    paths = PathMap.under(fits.pairs.take(rows))
    spreads = network.prior.band.basis(1 / fits.period_s) @ network.prior.slowness.sigma
    for column, regional in enumerate(network.velocity_at(fits.period_s)):
        at = rows, column
        anomaly, sigma = (
            np.log(regional / m.velocity_km_s[at]),
            m.sigma_km_s[at] / m.velocity_km_s[at],
        )
        cycles = fits.pairs.distance_km[rows] / (m.velocity_km_s[at] * fits.period_s[column])
        trials = anomaly[:, None] + np.c_[np.zeros(len(rows)), m.rivals[at]]
        for _ in range(_ROUNDS):
            sure = out.branch_probability[at] >= limits.min_branch_probability
            trusted = (
                sound[at] & sure & (evidence[at] >= _least_evidence(network)) & ~out.disagrees[at]
            )
            prediction = paths.predict(anomaly, sigma, trusted)
            if prediction is None:
                break
            expected, doubt = prediction[0], np.hypot(prediction[1], sigma)
            off = np.abs(anomaly - expected)
            out.disagrees[at] = (off > limits.max_disagreement * doubt) & (
                off * cycles > _SLIP_CYCLES
            )
            # Bayes' rule, with the map's prediction in place of the network's curve as the prior.
            ratio = _density(trials - expected[:, None], doubt[:, None])
            ratio /= _density(trials, spreads[column])
            share = m.branch_probability[at]
            total = share * ratio[:, 0] + (1 - share) * ratio[:, 1:].mean(axis=1)
            revised = share * ratio[:, 0] / total * upright[rows, 0]
            out.branch_probability[at] = np.where(out.disagrees[at], share, revised)
            evidence[at] = m.log_evidence[rows] + np.log(np.maximum(total, out.disagrees[at]))
    return out


def _density(value: Floats, scale: Floats) -> Floats:
    """Return Student's density with 5 degrees of freedom, unnormalised: no map is ever sure."""
    return np.asarray((1 + (value / scale) ** 2 / 5) ** -3 / scale)


def _table(
    fits: Fits, wavelengths: Floats, probability: Floats, reason: pd.Categorical
) -> pd.DataFrame:
    m, periods = fits.measurements, len(fits.period_s)
    columns = {
        name: pd.Categorical(values).repeat(periods)
        if name.startswith("station")
        else values.repeat(periods)
        for name, values in vars(fits.pairs).items()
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
        "branch_probability": rounded(probability, 3),
        "misfit": rounded(m.misfit, 3),
        "window_snr": rounded(m.window_snr, 2).repeat(periods),
    }
    return pd.DataFrame(columns, copy=False)
