"""The warnings that go with a verdict: what was refused wholesale, and what would settle it."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.dispersion.network.curve import NetworkCurve
from noisetomo.physics.arrays import Floats
from noisetomo.physics.observable import Observable
from noisetomo.runtime.cautions import warn

if TYPE_CHECKING:
    from noisetomo.dispersion.selection.verdict import Verdict

_FEW = 0.25
"""With a smaller share of its paths, a period's map is much poorer than the network allows."""
_DROWNED = 3.0
"""Beside a mode this many times louder, the phase of a mode is not followed for sure."""
_BLENDED_WAVELENGTHS = 10
"""A crust's first Love overtone is about a tenth faster, so it takes this far to gain a cycle."""
_MORE_COMPONENTS = (
    "Give a layered model of the region in dispersion.start.model, or add any of ZZ, RR and TT "
    "that correlate.components lacks, since each mode is loud on a different one."
)
_REMEDIES = {
    "mode not found": "The network's image shows no such mode; take it out of dispersion.modes.",
    "too few wavelengths": "Ask for shorter dispersion.periods_s.",
    "no data": "Check correlate.max_lag_s and the band of the stacks.",
    "phase offset": "All stacks are a quarter-cycle out of phase, as a time derivative or a "
    "Green's function is. Give the plain correlations.",
    "reversed polarity": "If all stacks are reversed, negate them; else check the sensors.",
    "unexplained ridge": "The network's image holds a louder ridge than any that was fitted. Look "
    f"at it in the report, and widen dispersion.phase_velocity_km_s. {_MORE_COMPONENTS}",
    "mode in doubt": f"The curve there may be another mode than it seems. {_MORE_COMPONENTS}",
    "ambiguous branch": "The stacks do not fix the count of cycles. More days, shorter paths, a "
    "wider band or a curve in dispersion.start would.",
    "outside the velocity bounds": "Widen dispersion.phase_velocity_km_s if the region allows.",
}
_SILENT = ("no signal at this period", "low SNR")


class Tally:
    """The counts of a verdict, which may come in runs of pairs."""

    def __init__(self, period_s: Floats) -> None:
        self.period_s = period_s
        self.reasons: list[Counter[str]] = [Counter() for _ in period_s]
        """For each period, with "" for the accepted."""
        self.short = np.zeros(len(period_s), int)
        """The accepted paths on which an overtone would blend in."""

    def add(self, verdict: "Verdict") -> None:
        """Count a run of pairs."""
        for counts, codes in zip(self.reasons, verdict.code.T, strict=True):
            found = np.bincount(codes, minlength=len(verdict.reasons)).tolist()
            counts.update(dict(zip(verdict.reasons, found, strict=True)))
        self.short += ((verdict.code == 0) & (verdict.wavelengths < _BLENDED_WAVELENGTHS)).sum(0)

    def refusals(self, column: int) -> list[tuple[str, int]]:
        """Return one period's reasons for refusal with their counts, the commonest first."""
        return [(reason, n) for reason, n in self.reasons[column].most_common() if reason and n]


def advise(tally: Tally, seen: Observable, network: NetworkCurve, table: Path) -> None:
    """Warn of the periods at which few values are accepted, grouped by the commonest reason."""
    stem, accepted = seen.stem, np.array([counts[""] for counts in tally.reasons])
    periods: dict[str, list[float]] = {}
    for column, period in enumerate(tally.period_s):
        if accepted[column] < _FEW * tally.reasons[column].total():
            periods.setdefault(tally.refusals(column)[0][0], []).append(period)
    for reason, own in periods.items():
        remedy = _REMEDIES.get(reason, f"The reason column of {table} has each refusal.")
        if reason in _SILENT:
            turns = "Where modes take turns, another component may carry this one there. "
            remedy = turns * (network.prior.modes > 1) + "More days would raise the SNR."
        none = not accepted[np.isin(tally.period_s, own)].any()
        what = f"No {stem} velocity is" if none else f"Under {_FEW:.0%} of the {stem} paths are"
        listed = ", ".join(f"{period:g}" for period in own)
        warn(reason, stem, f"{what} accepted at {listed} s (mostly {reason}).", remedy)
    reason = "outside the velocity bounds"
    if (count := sum(counts[reason] for counts in tally.reasons)) and reason not in periods:
        warn(reason, stem, f"{count:,} {stem} velocities lie {reason}.", _REMEDIES[reason])
    _warn_of_blends(tally.period_s[2 * tally.short > accepted], seen, network)


def _warn_of_blends(periods: Floats, seen: Observable, network: NetworkCurve) -> None:
    """Say where a Love overtone, if there is one, would pass for part of the fundamental."""
    if seen.wave == "love" and network.prior.modes == 1 and len(periods):
        listed = ", ".join(f"{period:g}" for period in periods)
        warn(
            "unresolved overtones",
            seen.stem,
            f"At {listed} s most {seen.stem} paths are too short to tell a Love overtone from the "
            "fundamental. A loud one would make them a few per cent too fast, beyond their σ.",
            "See whether velocity falls with distance in the figure of the curves. If so, raise "
            "dispersion.selection.min_wavelengths.",
            "note",
        )


def warn_of_gap(networks: Mapping[str, NetworkCurve], settings: DispersionSettings) -> None:
    """Warn if cycles are counted across periods at which no component hears the fundamental."""
    rayleigh = {name: networks[name] for name in ("ZZ", "RR") if name in networks}
    if len(rayleigh) != 1:
        return
    ((name, network),) = rayleigh.items()
    heights = network.prior.amplitude.mean.reshape(network.prior.modes, -1)
    gap_s = network.period_s[heights.max(axis=0) - heights[0] > np.log(_DROWNED)]
    if gap_s.max(initial=0) > min(settings.periods_s):
        warn(
            "silent fundamental",
            name,
            f"On {name} an overtone drowns the fundamental mode near {np.median(gap_s):.2g} s. At "
            "shorter periods some long paths may be a cycle off, and yet agree with each other.",
            "Put both ZZ and RR in correlate.components: one of them usually bridges the gap.",
            "wrong",
        )
