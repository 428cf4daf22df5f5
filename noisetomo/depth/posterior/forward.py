"""What layered earths predict for a curve's measurements, and how that answers to small changes."""

import numpy as np

from noisetomo.depth.curve import Curve
from noisetomo.depth.posterior.secular import VSH, VSV, roots, secular
from noisetomo.physics.arrays import Floats
from noisetomo.physics.layered import LayeredModel

# Group velocity is Δω/Δk over this share of the frequency to either side: within 0.1% of dω/dk,
# but where two modes touch.
_GROUP_STEP = 0.01
_NUDGE = 1e-6


class Forward:
    """The roots that a curve needs: each distinct one once, and two for a group velocity."""

    def __init__(self, curve: Curve, water_km: float = 0.0) -> None:
        self.water_km = float(water_km)
        self._group = curve.velocity == "group"
        omega = 2 * np.pi / curve.period_s * (1 + _GROUP_STEP * np.outer([-1, 1], self._group))
        wanted = np.stack(np.broadcast_arrays(curve.wave == "love", curve.mode, omega), axis=-1)
        distinct, place = np.unique(wanted.reshape(-1, 3), axis=0, return_inverse=True)
        self._below, self._above = place.reshape(2, -1)
        love, self._mode, self._omega = np.ascontiguousarray(distinct.T)
        first = int(np.sum(love == 0))
        parts = ((False, slice(0, first)), (True, slice(first, love.size)))
        self._waves = [(is_love, own) for is_love, own in parts if own.stop > own.start]

    def roots(self, earths: Floats, guess: Floats | None = None) -> Floats:
        """Return the phase velocities on (earth, root); a `guess` of them shortens the search."""
        guess = np.zeros((len(earths), self._omega.size)) if guess is None else guess
        water_km, omega, mode = self.water_km, self._omega, self._mode
        return np.hstack(
            [
                roots(earths, water_km, omega[own], mode[own], love, guess[:, own].copy())
                for love, own in self._waves
            ]
        )

    def measured(self, roots_km_s: Floats) -> Floats:
        """Return ln(velocity) of each measurement, along the last axis."""
        below, above = 1 / roots_km_s[..., self._below], 1 / roots_km_s[..., self._above]
        slowness = (above + below) / 2 + (above - below) / (2 * _GROUP_STEP)
        # Where a mode ends between the two frequencies, the difference may be no velocity at all.
        return np.asarray(-np.log(np.maximum(slowness, above / 2)))

    def changes(self, earths: Floats, roots_km_s: Floats, nudged: Floats) -> Floats:
        """Return the change of `measured`, on (earth, nudge, measurement), with no new search.

        `nudged` is (earth, nudge, quantity, layer). A root moves by −δF/(∂F/∂c), where F is the
        secular function.
        """
        count, nudges = nudged.shape[:2]
        every = np.concatenate([earths[:, None], earths[:, None], nudged], axis=1)
        shifts = []
        for love, own in self._waves:
            velocity = np.repeat(roots_km_s[:, None, own], nudges + 2, axis=1)
            velocity[:, 1] *= 1 - _NUDGE
            flat = every.reshape(-1, *earths.shape[1:]), velocity.reshape(count * (nudges + 2), -1)
            value = secular(flat[0], self.water_km, self._omega[own], flat[1], love)
            change = value.reshape(velocity.shape)[:, 1:] - value[:: nudges + 2, None]
            with np.errstate(divide="ignore", invalid="ignore"):
                moved = _NUDGE * velocity[:, :1] * change[:, 1:] / change[:, :1]
            limit = every[:, :, VSH if love else VSV, -1:]
            cut_off = velocity[:, :1] >= limit[:, :1]
            shifts.append(np.where(cut_off, limit[:, 2:] - limit[:, :1], np.nan_to_num(moved)))
        before = roots_km_s[:, None]
        return self.measured(before + np.concatenate(shifts, axis=2)) - self.measured(before)


def as_earths(model: LayeredModel) -> Floats:
    """Return an isotropic model as a list of one earth."""
    return np.array([[*vars(model).values(), model.vs_km_s]])


def kernels(forward: Forward, model: LayeredModel, quantities: list[int]) -> Floats:
    """Return ∂ln(velocity)/∂ln p on (measurement, layer), for quantities that change together."""
    earths, layers = as_earths(model), np.arange(model.vs_km_s.size)
    nudged = np.repeat(earths, layers.size, axis=0)
    for quantity in quantities:
        nudged[layers, quantity, layers] *= 1 + _NUDGE
    return np.asarray(forward.changes(earths, forward.roots(earths), nudged[None])[0].T / _NUDGE)
