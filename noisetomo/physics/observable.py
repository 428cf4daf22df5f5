"""What a table, a map or a depth datum measures, and how that wave shows in a cross-spectrum."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np

from noisetomo.physics.arrays import Complexes, Floats
from noisetomo.runtime.errors import InputError

Component: TypeAlias = Literal["ZZ", "RR", "TT"]
Wave: TypeAlias = Literal["rayleigh", "love"]
Velocity: TypeAlias = Literal["phase", "group"]

COMPONENTS: tuple[Component, ...] = get_args(Component)
STEM_PATTERN = rf"(?:{'|'.join(COMPONENTS)})(?:_mode[1-9])?(?:_group)?"
"""Matches every `Observable.stem`."""

_SMALLEST_ARGUMENT = 1e-3  # Keeps J₁(x)/x and Y₀(x) finite for two stations at one place.


@dataclass(frozen=True, order=True)
class Observable:
    """One velocity of one surface-wave mode, as seen on one component.

    Parameters
    ----------
    component
        `ZZ` (vertical) or `RR` (radial) for Rayleigh waves, `TT` (transverse) for Love waves.
    mode
        0 for the fundamental mode, 1 for the first overtone, and so on.
    velocity
        `phase` or `group`.

    Examples
    --------
    >>> overtone = Observable("RR", mode=1, velocity="group")
    >>> overtone.stem, overtone.label
    ('RR_mode1_group', 'Rayleigh overtone 1 group velocity, RR')

    """

    component: Component = "ZZ"
    mode: int = 0
    velocity: Velocity = "phase"

    def __post_init__(self) -> None:
        """Refuse what names no measurement."""
        if not re.fullmatch(STEM_PATTERN, self.stem) or self.velocity not in get_args(Velocity):
            raise InputError(
                f"{self!r} is no observable. Give a component of {', '.join(COMPONENTS)}, a mode "
                "from 0 to 9, and phase or group."
            )

    @classmethod
    def from_stem(cls, stem: str) -> Self:
        """Return the observable whose results have this name, such as `ZZ` or `TT_mode1_group`."""
        if not re.fullmatch(STEM_PATTERN, stem):
            raise InputError(f"{stem!r} names no observable, as ZZ, RR_mode1 or TT_group do.")
        parts: list[Any] = stem.split("_")
        mode = next((int(part[4:]) for part in parts if part.startswith("mode")), 0)
        return cls(parts[0], mode, "group" if "group" in parts else "phase")

    @classmethod
    def from_attributes(cls, attributes: Mapping[Any, Any]) -> Self:
        """Return the observable of a result file. The oldest files name only a component."""
        return cls.from_stem(str(attributes.get("observable", attributes["component"])))

    @property
    def attributes(self) -> dict[str, str]:
        """What a result file records of this observable."""
        return {"observable": self.stem, "component": self.component}

    @property
    def wave(self) -> Wave:
        """The wave type."""
        return "love" if self.component == "TT" else "rayleigh"

    @property
    def horizontal(self) -> bool:
        """Whether it is measured on the horizontal channels."""
        return self.component != "ZZ"

    @property
    def stem(self) -> str:
        """The name of its result files, without the suffix."""
        overtone = f"_mode{self.mode}" if self.mode else ""
        return self.component + overtone + "_group" * (self.velocity == "group")

    @property
    def quantity(self) -> str:
        """`phase velocity` or `group velocity`."""
        return f"{self.velocity} velocity"

    @property
    def label(self) -> str:
        """A title for people."""
        overtone = f" overtone {self.mode}" if self.mode else ""
        return f"{self.wave.title()}{overtone} {self.quantity}, {self.component}"

    @property
    def kernel_label(self) -> str:
        """The Bessel kernel, as a figure names it."""
        return "(J₀ − J₂)" if self.horizontal else "J₀"

    @property
    def series(self) -> tuple[float, ...]:
        """The kernel's factors of J₀, J₂ and so on."""
        return (1.0, -1.0) if self.horizontal else (1.0,)

    def kernel(self, x: Floats) -> tuple[Floats, Floats]:
        """Return B(x) and x·B′(x), where B is the coherency of even noise and x = ωr/c.

        B is J₀ on the vertical (Aki 1957) and J₀ − J₂ on the horizontals (Haney et al. 2012). The
        horizontal form leaves out the other wave type, whose J₀ + J₂ is weaker by 1/x.
        """
        from scipy.special import j0, j1

        x = np.maximum(x, _SMALLEST_ARGUMENT)
        zeroth, first = j0(x), j1(x)
        if not self.horizontal:
            return zeroth, -x * first
        second = 2 * first / x - zeroth
        return zeroth - second, 2 * (second - x * first)

    def phase(self, x: Floats) -> Floats:
        """Return θ, where B(x) = envelope·cos θ, from the first two terms of Hankel's expansion.

        It is right to 0.05 rad from a quarter of a wavelength on, and roughly so below.
        """
        second = (7 if self.horizontal else -1) / (8 * np.maximum(x, 1))
        return np.asarray(np.maximum(x - np.pi / 4 + second, 0))

    def carrier(self, x: Floats) -> Complexes:
        """Return exp(iθ)."""
        return np.asarray(np.exp(1j * self.phase(x)))

    def envelope(self, x: Floats) -> Floats:
        """Return about the height of the oscillations of B near x."""
        far = x * (np.pi / (8 if self.horizontal else 2))
        return np.asarray(1 / np.sqrt(np.sqrt(1 + far * far)))
