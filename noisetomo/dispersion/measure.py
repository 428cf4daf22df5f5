"""Phase velocities from stacks in memory: the network's curves, each pair's fit, the verdict."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.stacks import Pairs, Stacks
from noisetomo.dispersion.network.curve import NetworkCurve
from noisetomo.dispersion.network.labels import find_network_curves
from noisetomo.dispersion.network.start import starting_slowness
from noisetomo.dispersion.pair.expectation import PairPrior
from noisetomo.dispersion.pair.fit import PairFit, fit_pair, refit_from
from noisetomo.dispersion.pair.grid_search import grid_search
from noisetomo.dispersion.pair.measurements import Curves, Fits, Measurements
from noisetomo.dispersion.pair.quality import FittedMode, reversed_log_odds
from noisetomo.dispersion.pair.silence import silent_fit
from noisetomo.dispersion.read_out import read_out, spanning
from noisetomo.dispersion.selection.exclusion import excluded
from noisetomo.dispersion.selection.faults import clock_errors, station_faults, station_numbers
from noisetomo.dispersion.spectra.band import Band, choose_band
from noisetomo.dispersion.spectra.preparation import prepare
from noisetomo.dispersion.spectra.spectrum import Spectrum
from noisetomo.physics.arrays import Ints
from noisetomo.physics.observable import Observable
from noisetomo.runtime.errors import InputError
from noisetomo.runtime.progress import progress

if TYPE_CHECKING:
    import pandas as pd

_NETWORK_PAIRS = 400
"""More pairs than this no longer sharpen the network's curves."""


def measure_dispersion(
    stacks: Stacks | Sequence[Stacks], settings: DispersionSettings | None = None
) -> "pd.DataFrame":
    """Measure each pair's phase velocities, and accept or refuse them.

    Parameters
    ----------
    stacks
        The stacks of one component, or a list of those of several. Over soft sediments, give all
        that there are: together they tell the modes apart much better than one alone.
    settings
        The `dispersion` section of a config; left out, its defaults.

    Returns
    -------
    pandas.DataFrame
        A row for each component, mode in `settings.modes`, pair and period, with `velocity_km_s`,
        `sigma_km_s`, `accepted` and the `reason` of a refusal. `observable` says what a row
        measures, such as `ZZ`, `RR_mode1` or, with `settings.group`, `TT_group`.

    Examples
    --------
    Noisy Bessel functions of a wave at 3 km/s, between four stations on the equator:

    >>> import numpy as np, scipy.special, noisetomo
    >>> name, east = np.array(list("ABCD")), np.array([0, 0.2, 0.5, 1.1])
    >>> one, two = np.triu_indices(4, 1)
    >>> km = 111.32 * (east[two] - east[one])
    >>> pairs = noisetomo.Pairs(name[one], name[two], 0 * km, east[one], 0 * km, east[two], km)
    >>> hz = np.linspace(0, 1, 1001)
    >>> spectra = scipy.special.j0(2 * np.pi * hz * km[:, None] / 3) + 0j
    >>> spectra += np.random.default_rng(0).normal(0, 0.02, spectra.shape)
    >>> stacks = noisetomo.Stacks("ZZ", pairs, hz, spectra, np.ones(6, int))
    >>> table = measure_dispersion(stacks, noisetomo.DispersionSettings(periods_s=[3, 5]))
    >>> print(table.query("accepted")["velocity_km_s"].median().round(2))
    3.0

    """
    import pandas as pd
    from threadpoolctl import threadpool_limits

    from noisetomo.dispersion.group.guide import Guide
    from noisetomo.dispersion.group.measure import measure_group
    from noisetomo.dispersion.group.verdict import judge_group
    from noisetomo.dispersion.selection.verdict import reach_verdict

    settings = settings or DispersionSettings()
    given = [stacks] if isinstance(stacks, Stacks) else list(stacks)
    period_s, tables = np.array(settings.periods_s, float), []
    # One thread, as in a workflow job: more only slow matrices this small, and round differently.
    with threadpool_limits(1):
        networks = network_curves(
            [s.take(network_rows(s.pairs, settings)) for s in given], settings
        )
        for own, network in zip(given, networks, strict=True):
            spanned, curves = zip(*fit_pairs(own, network.prior, spanning(settings)), strict=True)
            fits = [
                read_out(one, curve, network.prior.band, period_s)
                for one, curve in zip(spanned, curves, strict=True)
            ]
            for mode in settings.modes:
                found = fits[mode] if mode < len(fits) else fits[0].without_values(mode)
                verdict = reach_verdict(found, network.of_mode(mode), settings)
                tables.append(verdict.table())
                if settings.group:
                    guide = Guide(own, network.prior.band, curves, mode)
                    values = measure_group(guide, period_s)
                    tables.append(judge_group(verdict, values, settings).table())
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def network_rows(pairs: Pairs, settings: DispersionSettings) -> Ints:
    """Choose a bounded number of pairs for the network's curve: many short, and some of all."""
    rows = np.flatnonzero(~excluded(pairs, settings) & (pairs.distance_km > 0))
    rows = rows[np.argsort(pairs.distance_km[rows], kind="stable")]
    if len(rows) <= _NETWORK_PAIRS:
        return np.sort(rows)
    place = np.linspace(0, 1, _NETWORK_PAIRS) ** 2 * (len(rows) - _NETWORK_PAIRS)
    return np.sort(rows[place.astype(int) + np.arange(_NETWORK_PAIRS)])


def network_curves(stacks: Sequence[Stacks], settings: DispersionSettings) -> list[NetworkCurve]:
    """Find the labelled curves of each component, and the prior for fitting any of its pairs."""
    names = [own.component for own in stacks]
    if len(set(names)) != len(names) or not names:
        raise InputError(
            f"Give the stacks of each component once, not {', '.join(names) or 'none'}."
        )
    band = choose_band(stacks, settings)
    starts = {
        own.observable.wave: starting_slowness(settings.start, own.component, band.frequency_hz)
        for own in stacks
    }
    spectra, ends = {}, {}
    for own in stacks:
        spectra[own.component], ends[own.component] = _timely_spectra(own, band, settings)
    found = find_network_curves(spectra, ends, band, settings.phase_velocity_km_s, starts)
    return [found[name] for name in names]


def _timely_spectra(
    stacks: Stacks, band: Band, settings: DispersionSettings
) -> tuple[list[Spectrum], Ints]:
    """Return the pairs that have data and a sound clock, shortest first, and their stations."""
    spectra: dict[int, Spectrum] = {}
    clocks = np.zeros((2, len(stacks)))
    for batch in prepare(stacks, np.arange(len(stacks)), band, settings):
        spectra |= batch
        clocks[:, list(batch)] = clock_errors(stacks, batch)
    order = np.argsort(stacks.pairs.distance_km, kind="stable")
    rows = order[np.isin(order, list(spectra))]
    pairs, shortest_s = stacks.pairs.take(rows), np.array([min(settings.periods_s)])
    shift_s, symmetry = clocks[:, rows]
    sound = ~station_faults(pairs, shift_s, symmetry, np.zeros(len(rows)), shortest_s).late[:, 0]
    return [spectra[row] for row in rows[sound]], station_numbers(pairs)[1][:, sound]


def fit_pairs(
    stacks: Stacks, prior: PairPrior, settings: DispersionSettings
) -> list[tuple[Fits, Curves]]:
    """Fit every pair that is not excluded, and return each mode's results.

    No pair's result depends on the others given.
    """
    period_s, modes = np.array(settings.periods_s, float), range(prior.modes)
    measurements = [Measurements.unknown(len(stacks), len(period_s)) for _ in modes]
    curves = [Curves.unknown(len(stacks), len(prior.band)) for _ in modes]
    rows = np.flatnonzero(~excluded(stacks.pairs, settings))
    ticks = iter(progress(rows.tolist(), "Fitting pairs"))
    for batch in prepare(stacks, rows, prior.band, settings):
        fits = [_fit(one, prior, settings) for one, _ in zip(batch.values(), ticks, strict=False)]
        faults = dict(zip(("clock_s", "symmetry"), clock_errors(stacks, batch), strict=True))
        faults["reversed_log_odds"] = np.array([reversed_log_odds(fit) for fit in fits])
        for mode in modes:
            fitted = FittedMode(fits, mode)
            for name, values in (fitted.measurements(period_s) | faults).items():
                getattr(measurements[mode], name)[list(batch)] = values
            for name, values in fitted.curves().items():
                getattr(curves[mode], name)[list(batch)] = values
    seen = [Observable(stacks.observable.component, mode) for mode in modes]
    return [(Fits(seen[m], stacks.pairs, period_s, measurements[m]), curves[m]) for m in modes]


def _fit(spectrum: Spectrum, prior: PairPrior, settings: DispersionSettings) -> PairFit:
    if silent := silent_fit(spectrum, prior):
        return silent
    fit = fit_pair(spectrum, prior, 32 if prior.learnt else 128)
    if settings.search == "guided":
        return fit
    low, high = 1 / max(settings.periods_s), 1 / min(settings.periods_s)
    if high < 1.2 * low:
        low, high = prior.band.frequency_hz[[0, -1]]
    node_hz = np.linspace(low, high, settings.grid_nodes)
    trials = np.linspace(*settings.phase_velocity_km_s, settings.grid_velocities)
    best = grid_search(spectrum, node_hz, trials)
    return refit_from(fit, -np.log(np.interp(prior.band.frequency_hz, node_hz, best)))
