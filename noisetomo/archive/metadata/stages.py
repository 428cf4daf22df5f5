"""A response of several stages, as ObsPy reads it: checked, and evaluated by evalresp."""

import copy
import hashlib
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np

from noisetomo.archive.metadata.response_check import Doubt, ImpossibleResponseError, Roots
from noisetomo.archive.refusals import refusals
from noisetomo.physics.arrays import Complexes, Floats
from noisetomo.runtime.errors import InputError

_GROUND_MOTION = re.compile(r"[NCM]?M(/S(EC)?|/S\*\*2)?|M/S/S|M/SEC\*\*2|M/\(S(EC)?\*\*2\)")
_PER_METRE = {"M": 1.0, "CM": 1e2, "MM": 1e3, "NM": 1e9}
_LABELS = {"resource_id", "resource_id2", "name", "description"}
_GAIN_WITHIN = 0.05
"""How far the stages may be from the stated sensitivity; evalresp allows as much."""


def why_unusable(response: Any) -> str:
    """Say what a channel's response lacks to be one to ground motion, if anything."""
    overall = response and response.instrument_sensitivity
    if not response or not response.response_stages:
        return "gives an overall gain but no stages" if overall else "gives none"
    if not _GROUND_MOTION.fullmatch(_unit(response)):
        return f"gives one to {_unit(response)}, not to M, M/S or M/S**2"
    return ""


def _unit(response: Any) -> str:
    overall = response.instrument_sensitivity
    return str(response.response_stages[0].input_units or (overall and overall.input_units)).upper()


def _derivative(unit: str) -> int:
    """Return 0 for a unit of displacement, 1 for velocity and 2 for acceleration."""
    return 2 if "**2" in unit else unit.count("/")


def _has_roots(stage: Any) -> bool:
    return hasattr(stage, "poles")


def _lacks_gain(stage: Any) -> bool:
    return stage.stage_gain is None and not hasattr(stage, "approximation_type")


@contextmanager
def _unexecuted(*packages: str) -> Iterator[None]:
    """Let these packages be imported within the block, without running their `__init__.py`."""
    specs = [spec for name in packages if name not in sys.modules and (spec := find_spec(name))]
    sys.modules.update({spec.name: module_from_spec(spec) for spec in specs})
    try:
        yield
    finally:
        for spec in specs:
            del sys.modules[spec.name]


class Stages:
    """A response of any number of stages.

    Where a stage's frequencies of normalisation, gain and sensitivity differ, evalresp works out
    A0 anew as a modulus. A negative A0 would lose its sign, so the sign is applied here.
    """

    def __init__(self, response: Any) -> None:
        self._response, self._stages = response, response.response_stages
        self._overall = response.instrument_sensitivity
        self._negative = [
            s for s in self._stages if (getattr(s, "normalization_factor", 0) or 0) < 0
        ]

    def digest(self) -> str:
        """Identify the response by its numbers, so that equal ones are evaluated once."""
        overall = self._overall
        parts = [repr(overall and (overall.value, overall.frequency, overall.input_units))]
        for stage in self._stages:
            for name, value in sorted(vars(stage).items()):
                if name == "response_list_elements":
                    parts += [repr((e.frequency, e.amplitude, e.phase)) for e in value]
                elif name not in _LABELS and not name.endswith("_description"):
                    parts.append(f"{name}={value!r}")
        # Days made with evalresp's own sign must not pass for up to date.
        parts += ["signed" for stage in self._negative if self._is_normalised_anew(stage)]
        return hashlib.blake2b(" ".join(parts).encode(), digest_size=10).hexdigest()

    def _is_normalised_anew(self, stage: Any) -> bool:
        reference_hz = self._overall.frequency if self._overall else stage.stage_gain_frequency
        return len({stage.normalization_frequency, stage.stage_gain_frequency, reference_hz}) > 1

    def __call__(self, frequency_hz: Floats) -> Complexes:
        """Return counts per m/s."""
        try:
            values = self._evaluate(frequency_hz, len(self._stages))
        except InputError:
            for count in range(
                1, len(self._stages)
            ):  # So that the error names the first bad stage.
                self._evaluate(frequency_hz, count)
            raise
        return np.asarray(values * (-1) ** len(self._negative))

    def _evaluate(self, frequency_hz: Floats, count: int) -> Any:
        """Return what evalresp makes of the first `count` stages."""
        response, last = copy.copy(self._response), self._stages[count - 1]
        units = f"from {last.input_units} to {last.output_units}"
        # On its way to evalresp, ObsPy would spend two seconds importing Matplotlib and SciPy.
        # It uses the splines only for a response that is given as a table.
        tabulated = any(hasattr(stage, "response_list_elements") for stage in self._stages)
        with (
            _unexecuted("obspy.signal", *([] if tabulated else ["scipy.interpolate"])),
            refusals(f"evalresp refuses stage {last.stage_sequence_number}, {units}"),
        ):
            response.response_stages = [self._for_evalresp(one) for one in self._stages[:count]]
            return response.get_evalresp_response_for_frequencies(
                frequency_hz, output="VEL", hide_sensitivity_mismatch_warning=True
            )

    def _for_evalresp(self, stated: Any) -> Any:
        """Return a stage with a positive A0, and with a gain and its frequency filled in."""
        stage, overall = copy.copy(stated), self._overall
        if _has_roots(stage):
            stage.normalization_factor = abs(stage.normalization_factor)
        if _lacks_gain(stage):
            stage.stage_gain = overall.value if overall and len(self._stages) == 1 else 1.0
        if stage.stage_gain is not None and stage.stage_gain_frequency is None:
            own_hz = getattr(stage, "normalization_frequency", None)
            stage.stage_gain_frequency = own_hz or (overall and overall.frequency) or 0.0
        return stage

    def check(self, rate_hz: float) -> list[Doubt]:
        """Raise for what is impossible, naming its stage, and return what is doubtful."""
        zeros: list[complex] = []
        poles: list[complex] = []
        for stage in self._stages:
            name = f"stage {stage.stage_sequence_number}"
            if stage.stage_gain == 0:
                raise ImpossibleResponseError(f"{name} has a gain of zero")
            if _has_roots(stage):
                kind = stage.pz_transfer_function_type
                roots = Roots(*([complex(r) for r in some] for some in (stage.zeros, stage.poles)))
                roots.refuse_impossible(name, digital="DIGITAL" in kind)
                if "DIGITAL" not in kind:
                    scale = 2 * math.pi if "HERTZ" in kind else 1
                    zeros += [scale * zero for zero in roots.zeros]
                    poles += [scale * pole for pole in roots.poles]
        doubts = self._gain_doubts(rate_hz)
        if not poles:  # The sensor is given in another form.
            return doubts
        unit = _unit(self._response)
        order = _derivative(unit)
        to_velocity = Roots(zeros + [0j] * (order == 2), poles + [0j] * (order == 0))
        gains = [self._for_evalresp(stage).stage_gain or 1 for stage in self._stages]
        sign = math.prod(gains) * (-1) ** len(self._negative)
        stated = (self._overall and self._overall.value) or math.prod(gains)
        return doubts + to_velocity.doubts(unit, sign * stated < 0, rate_hz / 2)

    def _gain_doubts(self, rate_hz: float) -> list[Doubt]:
        """Compare the stages with the sensitivity, which alone can vouch for a missing gain."""
        ratio = self._gain_ratio(rate_hz)
        if ratio is not None and abs(ratio - 1) <= _GAIN_WITHIN:
            return []
        for stage in filter(_lacks_gain, self._stages):
            raise InputError(
                f"stage {stage.stage_sequence_number} has no gain, and the other stages do not "
                "make up the sensitivity"
            )
        if ratio is None:
            return []
        return [Doubt(f"has stages that give {ratio:.3g} times its stated sensitivity", False)]

    def _gain_ratio(self, rate_hz: float) -> float | None:
        overall = self._overall
        if not overall or not overall.value:
            return None
        unit = str(overall.input_units).upper()
        if not (0 < (overall.frequency or 0) < 0.4 * rate_hz and _GROUND_MOTION.fullmatch(unit)):
            gains = (self._for_evalresp(stage).stage_gain or 1 for stage in self._stages)
            return float(abs(math.prod(gains) / overall.value))
        found = abs(self(np.array([overall.frequency]))[0])
        found *= (2 * math.pi * overall.frequency) ** (1 - _derivative(unit))
        return float(found / abs(overall.value) / _PER_METRE[unit.partition("/")[0]])
