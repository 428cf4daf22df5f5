"""Accepting or refusing each group velocity, given the verdict on the phase curve behind it."""

from dataclasses import replace
from functools import reduce

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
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
    """Return the verdict on the group velocities of all pairs at all periods."""
    sound, fits = sound_values(phase, values, settings), phase.fits
    measured = values.velocity_km_s, values.sigma_km_s
    heard = np.asarray(sound.any(axis=1))
    disagrees = disagreeing(fits.pairs, fits.period_s, *measured, sound, heard, settings, rays)
    return conclude_group(phase, values, disagrees, settings)


def sound_values(phase: Verdict, values: GroupValues, settings: DispersionSettings) -> Bools:
    """Say which values of some pairs only the other paths could still refuse."""
    return ~reduce(np.logical_or, [fault for _, fault in _faults(phase, values, settings)])


def _faults(
    phase: Verdict, values: GroupValues, settings: DispersionSettings
) -> list[tuple[str, Bools]]:
    limits, (slowest, fastest) = settings.selection, settings.group_velocity_km_s
    velocity = values.velocity_km_s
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
        "ambiguous branch": ~(_unbroken(phase) >= limits.min_branch_probability),
        "second arrival": values.probability < _LEAST_PROBABILITY,
        "outside the velocity bounds": (velocity < slowest) | (velocity > fastest),
        "large error": values.sigma_km_s
        > _SIGMA_FACTOR * limits.max_sigma_percent / 100 * velocity,
    }
    return [*faults.items(), *own.items()]


def conclude_group(
    phase: Verdict, values: GroupValues, disagrees: Bools, settings: DispersionSettings
) -> Verdict:
    """Judge some pairs at all periods. A refusal gives the first reason that applies."""
    checks = [*_faults(phase, values, settings), ("disagrees with other paths", disagrees)]
    reasons = list(dict.fromkeys(["", *(name for name, _ in checks)]))
    code = np.select([fault for _, fault in checks], [reasons.index(name) for name, _ in checks])
    measured = replace(
        phase.fits.measurements,
        velocity_km_s=values.velocity_km_s,
        sigma_km_s=values.sigma_km_s,
        snr=values.snr,
        misfit=values.misfit,
    )
    observable = replace(phase.fits.observable, velocity="group")
    fits = replace(phase.fits, observable=observable, measurements=measured)
    probability = np.minimum(_unbroken(phase), values.probability)
    return Verdict(fits, phase.wavelengths, probability, code.astype(np.int8), reasons)


def _unbroken(phase: Verdict) -> Floats:
    """Return the chance that the guide has kept to one arrival on its way to each period.

    Along an unbroken curve the count of cycles is as sure at one period as at another, even if it
    is unsure at all, as on a long lone path. Where it is less sure than at the pair's best period,
    the curve has crossed a gap, and may have come out on another wave.
    """
    own = np.nan_to_num(phase.fits.measurements.branch_probability)
    return np.asarray(np.fmax(phase.probability, own / (own.max(axis=1, keepdims=True) + 1e-9)))


def disagreeing(
    pairs: Pairs,
    period_s: Floats,
    velocity_km_s: Floats,
    sigma_km_s: Floats,
    sound: Bools,
    heard: Bools,
    settings: DispersionSettings,
    rays: RayChoice,
) -> Bools:
    """Say which values, of all pairs at some periods, lie far from a map of the other paths.

    `heard` marks the pairs that are sound at any of the study's periods.
    """
    disagrees, rows, limits = np.zeros_like(sound), np.flatnonzero(heard), settings.selection
    if not (limits.max_disagreement and len(rows)):
        return disagrees
    paths = PathMap.under(pairs, rays, rows)
    for column in np.flatnonzero(sound.any(axis=0)):
        velocity, trusted = velocity_km_s[rows, column], sound[rows, column]
        anomaly = np.log(np.median(velocity[trusted]) / velocity)
        sigma = sigma_km_s[rows, column] / velocity
        if prediction := paths.predict(anomaly, sigma, trusted):
            off = np.abs(anomaly - prediction[0])
            periods = off * pairs.distance_km[rows] / (velocity * period_s[column])
            far = off > limits.max_disagreement * np.hypot(prediction[1], sigma)
            disagrees[rows, column] = far & (periods > _SLIP_PERIODS)
    return disagrees
