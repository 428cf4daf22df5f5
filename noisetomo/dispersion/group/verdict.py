"""Accepting or refusing each group velocity, given the verdict on the phase curve behind it."""

from dataclasses import replace
from functools import reduce

import numpy as np

from noisetomo.config.dispersion import DispersionSettings, SelectionSettings
from noisetomo.config.tomography import RayChoice
from noisetomo.correlate.stacks import Pairs
from noisetomo.dispersion.group.measure import GroupValues
from noisetomo.dispersion.selection.crosscheck import PathMap
from noisetomo.dispersion.selection.verdict import Verdict
from noisetomo.physics.arrays import Bools, Floats

_OF_PHASE_ALONE = ("", "phase offset", "ambiguous branch", "large error")
"""A constant shift of the phase, by whole cycles or not, leaves the group delay as it is."""
_NOISE_PEAK = 2.0
"""The SNR that the nearest peak of an envelope of noise alone usually has.

It is asked for on top of `min_snr`, unless an accepted phase velocity vouches for the pair.
"""
_SIGMA_FACTOR = 2.0
"""Group velocity is a derivative of the phase, and is allowed this many times its error."""
_LEAST_PROBABILITY = 0.75
"""No other peak near the guide may have a third of the power."""
_SLIP_PERIODS = 0.5
"""A path nearer than this to the map of the others is on the same pulse, however sure the map."""


def judge_group(
    phase: Verdict, values: GroupValues, settings: DispersionSettings, rays: RayChoice = "auto"
) -> Verdict:
    """Return the verdict on the group velocities. A refusal gives the first reason that applies."""
    limits, (slowest, fastest) = settings.selection, settings.group_velocity_km_s
    velocity, unbroken = values.velocity_km_s, _unbroken(phase)
    faults = {
        reason: phase.code == code
        for code, reason in enumerate(phase.reasons)
        if reason not in _OF_PHASE_ALONE
    }
    own = {
        "no signal at this period": np.isnan(velocity),
        "misfit": values.misfit > limits.max_misfit,
        "low SNR": values.snr
        < limits.min_snr + _NOISE_PEAK * phase.code.all(axis=1, keepdims=True),
        "ambiguous branch": ~(unbroken >= limits.min_branch_probability),
        "second arrival": values.probability < _LEAST_PROBABILITY,
        "outside the velocity bounds": (velocity < slowest) | (velocity > fastest),
        "large error": values.sigma_km_s
        > _SIGMA_FACTOR * limits.max_sigma_percent / 100 * velocity,
    }
    sound = ~reduce(np.logical_or, [*faults.values(), *own.values()])
    own["disagrees with other paths"] = _disagreeing(
        phase.fits.pairs, phase.fits.period_s, values, sound, limits, rays
    )
    reasons = list(dict.fromkeys(["", *faults, *own]))
    checks = [*faults.items(), *own.items()]
    code = np.select([fault for _, fault in checks], [reasons.index(name) for name, _ in checks])
    measured = replace(
        phase.fits.measurements,
        velocity_km_s=velocity,
        sigma_km_s=values.sigma_km_s,
        snr=values.snr,
        misfit=values.misfit,
    )
    observable = replace(phase.fits.observable, velocity="group")
    fits = replace(phase.fits, observable=observable, measurements=measured)
    probability = np.minimum(unbroken, values.probability)
    return Verdict(fits, phase.wavelengths, probability, code.astype(np.int8), reasons)


def _unbroken(phase: Verdict) -> Floats:
    """Return the chance that the guide has kept to one arrival on its way to each period.

    Along an unbroken curve the count of cycles is as sure at one period as at another, even if it
    is unsure at all, as on a long lone path. Where it is less sure than at the pair's best period,
    the curve has crossed a gap, and may have come out on another wave.
    """
    own = np.nan_to_num(phase.fits.measurements.branch_probability)
    return np.asarray(np.fmax(phase.probability, own / (own.max(axis=1, keepdims=True) + 1e-9)))


def _disagreeing(
    pairs: Pairs,
    period_s: Floats,
    values: GroupValues,
    sound: Bools,
    limits: SelectionSettings,
    rays: RayChoice,
) -> Bools:
    """Say which values lie far from a map of the other paths' group velocities."""
    disagrees, rows = np.zeros_like(sound), np.flatnonzero(sound.any(axis=1))
    if not (limits.max_disagreement and len(rows)):
        return disagrees
    paths = PathMap.under(pairs, rays, rows)
    for column in np.flatnonzero(sound.any(axis=0)):
        velocity, trusted = values.velocity_km_s[rows, column], sound[rows, column]
        anomaly = np.log(np.median(velocity[trusted]) / velocity)
        sigma = values.sigma_km_s[rows, column] / velocity
        if prediction := paths.predict(anomaly, sigma, trusted):
            off = np.abs(anomaly - prediction[0])
            periods = off * pairs.distance_km[rows] / (velocity * period_s[column])
            far = off > limits.max_disagreement * np.hypot(prediction[1], sigma)
            disagrees[rows, column] = far & (periods > _SLIP_PERIODS)
    return disagrees
