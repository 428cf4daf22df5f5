"""Accepting or refusing each pair at each period.

`weigh` needs all pairs, but may be given any of the periods. `conclude` needs all periods, but may
be given any of the pairs. So no job has to hold them all.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from scipy.special import erf, expit

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.config.tomography import RayChoice
from noisetomo.dispersion.network.curve import NetworkCurve
from noisetomo.dispersion.pair.measurements import CLEAR_LOG_EVIDENCE, Fits, Hearing
from noisetomo.dispersion.selection.exclusion import excluded
from noisetomo.dispersion.selection.faults import station_faults
from noisetomo.dispersion.selection.other_paths import hear_other_paths, spread_disagreement
from noisetomo.physics.arrays import Bools, Floats, Ints

_LONE_REVERSAL_CHANCE = 0.002
"""That one stack is reversed though its stations are not, as one imported file may be."""
_LEAST_EXPLAINED = 0.5
"""Curves that leave more of the image's power than they explain follow the wrong ridge."""


@dataclass(frozen=True)
class Verdict:
    """The outcome, as [pair, period]. `code` indexes `reasons`, and is 0 for an accepted value."""

    fits: Fits
    wavelengths: Floats
    probability: Floats
    code: Ints
    reasons: list[str]

    def table(self, rows: slice = slice(None)) -> pd.DataFrame:
        """Return the dispersion table of a run of pairs."""
        m, pairs, period_s = self.fits.measurements, self.fits.pairs.take(rows), self.fits.period_s
        columns = {
            name: pd.Categorical(values).repeat(len(period_s))
            if name.startswith("station")
            else values.repeat(len(period_s))
            for name, values in vars(pairs).items()
        }
        columns["distance_km"] = columns["distance_km"].round(6)
        reason = pd.Categorical.from_codes(self.code[rows].ravel(), self.reasons)

        def rounded(values: Floats, digits: int) -> Floats:
            return values[rows].astype(float).round(digits).ravel()

        columns |= {
            "period_s": np.tile(period_s, len(pairs)),
            "velocity_km_s": rounded(m.velocity_km_s, 6),
            "sigma_km_s": np.maximum(rounded(m.sigma_km_s, 6), 1e-6),
            "snr": np.maximum(m.snr[rows], 0).astype(float).round(2).ravel(),
            "accepted": reason == "",
            "reason": reason,
            "wavelengths": rounded(self.wavelengths, 2),
            "branch_probability": rounded(self.probability, 3),
            "misfit": rounded(m.misfit, 3),
            "window_snr": rounded(m.window_snr, 2).repeat(len(period_s)),
            "observable": self.fits.observable.stem,
        }
        return pd.DataFrame(columns, copy=False)


def judge(fits: Fits, network: NetworkCurve, settings: DispersionSettings) -> pd.DataFrame:
    """Return the dispersion table. A refused row gives the first reason that applies."""
    return reach_verdict(fits, network, settings).table()


def reach_verdict(
    fits: Fits, network: NetworkCurve, settings: DispersionSettings, rays: RayChoice = "auto"
) -> Verdict:
    """Judge all pairs of one mode together, without yet spelling out their table."""
    return conclude(fits, weigh(fits, fits.period_s, network, settings, rays), settings)


def weigh(
    fits: Fits,
    all_period_s: Floats,
    network: NetworkCurve,
    settings: DispersionSettings,
    rays: RayChoice,
) -> Hearing:
    """Hear all pairs of one mode at the periods of `fits`, which are some of `all_period_s`."""
    m, limits, period_s = fits.measurements, settings.selection, fits.period_s
    reckoned = limits.wavelength_velocity_km_s or network.velocity_at(period_s)
    wavelengths = fits.pairs.distance_km[:, None] / (reckoned * period_s)
    short = (wavelengths < limits.min_wavelengths) | (fits.pairs.distance_km[:, None] == 0)
    stations = station_faults(fits.pairs, m.clock_s, m.symmetry, m.reversed_log_odds, all_period_s)
    reversal = stations.reversal
    label = network.at(network.own(network.label_probability), period_s)
    local, whole = _signal(fits, network, ~short)
    faults = {
        "excluded": excluded(fits.pairs, settings)[:, None],
        "mode not found": np.array(network.mode >= network.prior.modes),
        "too few wavelengths": short,
        "too many wavelengths": wavelengths > (limits.max_wavelengths or np.inf),
        "no data": np.isnan(m.velocity_km_s),
        "clock error": stations.late[:, np.isin(all_period_s, period_s)],
        "phase offset": np.array(network.phase_offset_deg in (90, 270)),
        "reversed polarity": (reversal[:, None] > 0.5) | (network.phase_offset_deg == 180),
        "no signal at this period": (local < 0) | (whole < 0),
        "unexplained ridge": network.at(network.explained, period_s) < _LEAST_EXPLAINED,
        "misfit": m.misfit > limits.max_misfit,
        "low SNR": (m.snr < limits.min_snr)
        | (m.window_snr < (limits.min_window_snr or 0))[:, None],
        "mode in doubt": label < limits.min_branch_probability,
        "ambiguous branch": np.array(False),
        "outside the velocity bounds": _out_of_bounds(fits, network, settings, all_period_s[-1]),
        "large error": m.sigma_km_s > limits.max_sigma_percent / 100 * m.velocity_km_s,
    }
    heard = hear_other_paths(fits, network, ~reduce(np.logical_or, faults.values()), limits, rays)
    # The pair must be upright, a wave, and on its cycle; noise can mimic the last two.
    upright = (1 - reversal) * expit(-m.reversed_log_odds - np.log(_LONE_REVERSAL_CHANCE))
    probability = heard.branch_probability * upright[:, None] * expit(whole + heard.log_gain)
    probability = np.minimum(probability, _within_quarter_cycle(fits))
    probability = np.minimum(probability, network.branch_probability)
    faults["ambiguous branch"] = probability < limits.min_branch_probability
    code = np.select(np.broadcast_arrays(*faults.values()), np.arange(len(faults), dtype="i1") + 1)
    return Hearing(wavelengths, probability, code, heard.disagrees, heard.departure, ["", *faults])


def conclude(fits: Fits, hearing: Hearing, settings: DispersionSettings) -> Verdict:
    """Judge some pairs, from their hearing at all periods."""
    disagrees = spread_disagreement(hearing.disagrees, hearing.departure, settings.selection)
    code = np.where(disagrees & (hearing.code == 0), len(hearing.reasons), hearing.code)
    reasons = [*hearing.reasons, "disagrees with other paths"]
    return Verdict(fits, hearing.wavelengths, hearing.probability, code, reasons)


def _signal(fits: Fits, network: NetworkCurve, long_enough: Bools) -> tuple[Floats, Floats]:
    """Return the ln(odds) that a pair holds this mode near each period, and any wave at all.

    Each is the pair's own evidence, plus prior odds from the network. Near a period those come from
    the shorter half of the pairs, since longer ones may have faded. They are bounded either way,
    so that a pair can overrule the rest.
    """
    m = fits.measurements
    order = np.argsort(fits.pairs.distance_km, kind="stable")
    usable = (long_enough & np.isfinite(m.local_log_evidence))[order]
    shorter = usable & (usable.cumsum(axis=0) <= (usable.sum(axis=0) + 1) // 2)
    # A pair that has lost the mode must not speak as loudly against the others' having it.
    votes = np.where(shorter, np.maximum(m.local_log_evidence[order], -1), 0)
    shared = (votes.cumsum(axis=0) - np.sqrt(shorter.cumsum(axis=0))).max(axis=0, initial=0)
    prior = np.minimum(shared - CLEAR_LOG_EVIDENCE, CLEAR_LOG_EVIDENCE)
    whole = m.log_evidence - CLEAR_LOG_EVIDENCE / 2 * (not network.prior.learnt)
    return m.local_log_evidence + prior, whole[:, None]


def _out_of_bounds(
    fits: Fits, network: NetworkCurve, settings: DispersionSettings, longest_s: float
) -> Bools:
    slowest, fastest = settings.phase_velocity_km_s
    velocity, period_s = fits.measurements.velocity_km_s, fits.period_s
    # Once the network's curve has fallen through the bound, the search follows it no further.
    fallen = (network.velocity_km_s < 0.97 * slowest) & (network.period_s < 1.2 * longest_s)
    lost = period_s <= network.period_s[fallen].max(initial=0)
    return np.asarray((velocity < slowest) | (velocity > fastest) | lost)


def _within_quarter_cycle(fits: Fits) -> Floats:
    """Return the chance that σ allows, with σ half as large again: weak fits have long tails."""
    m = fits.measurements
    cycles = m.sigma_km_s / m.velocity_km_s**2 * fits.pairs.distance_km[:, None] / fits.period_s
    return np.asarray(erf(0.25 / (1.5 * np.sqrt(2) * cycles)), np.float32)
