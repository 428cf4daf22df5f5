"""The phase velocity of any mode in many layered earths, a few microseconds for each earth.

A mode's velocity c is a root of the secular function: the stress that is left at the surface when
the solutions that decay in the half-space are carried up through the layers. Love waves have one
such solution. Rayleigh waves have two, whose 2×2 minors are carried instead, since those keep
their precision in thick layers (Dunkin 1965). The same pass counts the modes slower than c
(Wittrick & Williams 1971), so a root is never taken for its neighbour, however close they come.
The count is exact while no single layer holds a whole vertical wavelength.

Many trials are made in one pass, each in a lane with its own earth and frequency. The loops over
lanes have no branches or library calls, so that the compiler does several lanes at once. `earths`
is [earth, quantity, layer], half-space last, in the order of `QUANTITIES`, and `rock` is
[quantity, layer, lane].
"""

import math

import numpy as np

from noisetomo.physics.arrays import Floats
from noisetomo.runtime.compiled import compiled

QUANTITIES = THICKNESS, VP, VSV, DENSITY, VSH = tuple(range(5))
WATER_KM_S, WATER_G_CM3 = 1.5, 1.03

_LANES, _VECTOR = 64, 8  # The most trials in one pass, and how many a processor does at once.
_VELOCITY, _OMEGA, _VALUE, _SLOWER = range(4)  # The rows of `trials`.
# The rows of `state` from here on hold the layer at hand, and then the terms that follow from it.
# The compiler does several lanes at once only if it can see that rows are apart, as in one array.
_LAYER = 8
_RA2, _RB2, _H, _G, _CA, _SA, _CB, _SB, _ROWS = range(_LAYER + len(QUANTITIES), 22)
# A layer counts as ten wavelengths thick at most, which the series of `_waves` can span.
_THICKEST = 64.0
# Rock 20 times faster than the wave is as good as rigid. Any faster, rounding spoils the count.
_RIGID = 20.0**2
_FIRST_STEP, _LONGEST_STEP = 0.004, 0.3
_TOLERANCE = 1e-4  # A secant step under this share is the last, and leaves a far smaller error.
_MOST_PASSES = 60


@compiled
def roots(
    earths: Floats, water_km: float, omega: Floats, mode: Floats, love: bool, guess: Floats
) -> Floats:
    """Return c on (earth, frequency); beyond a mode's cut-off, the half-space's shear velocity.

    Each search starts from its `guess`, or if that is 0 from the latest root at its frequency.
    """
    found, latest = np.empty((len(earths), len(omega))), np.zeros(len(omega))
    rock, trials = np.ones((len(QUANTITIES), earths.shape[2], _LANES)), np.ones((4, _LANES))
    search, tasks = np.empty((_LANES, 5)), np.full((3, _LANES), -1)
    earth, frequency, passes = tasks[0], tasks[1], tasks[2]
    shear, begun, ended = VSH if love else VSV, 0, 0
    while ended < found.size:
        busy = 0
        for lane in range(_LANES):
            if earth[lane] < 0 and begun < found.size:  # A lane that is free takes the next search.
                index, one = divmod(begun, len(omega))
                earth[lane], frequency[lane], passes[lane], begun = index, one, 0, begun + 1
                _load(rock, lane, earths, index)
                limit, start = earths[index, shear, -1], guess[index, one] or latest[one]
                trials[_VELOCITY, lane] = min(start, limit) if start > 0 else limit / 2
                trials[_OMEGA, lane] = omega[one]
                search[lane, 0], search[lane, 1], search[lane, 2] = 0.0, np.inf, 0.0
            if earth[lane] >= 0:
                busy = lane + 1
        _evaluate(rock, water_km, trials, busy, love)
        for lane in range(busy):
            index, one = earth[lane], frequency[lane]
            if index >= 0:
                c, value = trials[_VELOCITY, lane], trials[_VALUE, lane]
                excess, limit = trials[_SLOWER, lane] - mode[one], earths[index, shear, -1]
                c, is_root = _advance(search, lane, c, value, excess, limit)
                trials[_VELOCITY, lane], passes[lane] = c, passes[lane] + 1
                if is_root or passes[lane] == _MOST_PASSES:
                    found[index, one], latest[one], earth[lane], ended = c, c, -1, ended + 1
    return found


@compiled
def secular(earths: Floats, water_km: float, omega: Floats, velocity: Floats, love: bool) -> Floats:
    """Return the secular function at velocities on (earth, frequency)."""
    values, trials = np.empty(velocity.shape), np.ones((4, _LANES))
    rock = np.ones((len(QUANTITIES), earths.shape[2], _LANES))
    for first in range(0, len(earths), _LANES):
        count = min(_LANES, len(earths) - first)
        for lane in range(count):
            _load(rock, lane, earths, first + lane)
        for one in range(len(omega)):
            for lane in range(count):
                trials[_VELOCITY, lane] = velocity[first + lane, one]
                trials[_OMEGA, lane] = omega[one]
            _evaluate(rock, water_km, trials, count, love)
            for lane in range(count):
                values[first + lane, one] = trials[_VALUE, lane]
    return values


@compiled
def _load(rock: Floats, lane: int, earths: Floats, index: int) -> None:
    for layer in range(earths.shape[2]):
        for quantity in range(len(QUANTITIES)):
            rock[quantity, layer, lane] = earths[index, quantity, layer]


@compiled
def _take_layer(state: Floats, rock: Floats, layer: int, count: int) -> None:
    for quantity in range(len(QUANTITIES)):
        for lane in range(count):
            state[_LAYER + quantity, lane] = rock[quantity, layer, lane]


@compiled
def _advance(
    search: Floats, row: int, c: float, value: float, excess: float, limit: float
) -> tuple[float, bool]:
    """Return the next velocity to try, and whether it is the root.

    A row of `search` holds the bracket, then the last trial's velocity, value and `excess`: the
    number of slower modes less the number of the one sought, which is 0 or 1 beside its root.
    """
    search[row, 1 if excess > 0 else 0] = c
    low, high, last = search[row, 0], search[row, 1], search[row, 2]
    secant = c - value * (c - last) / (value - search[row, 3])
    beside = last > 0 and 0 <= excess <= 1 and 0 <= search[row, 4] <= 1
    search[row, 2], search[row, 3], search[row, 4] = c, value, excess
    if low >= limit:
        return limit, True
    bracketed = low > 0 and high < np.inf
    if beside and low <= secant <= min(high, limit):
        change = abs(secant / c - 1)
        # A secant through a far point may be short only because the function is steep there.
        if change < _TOLERANCE and abs(c / last - 1) < 2 * _FIRST_STEP:
            return secant, True
        if change < (abs(c / last - 1) / 2 if bracketed else _LONGEST_STEP):
            return secant, False
    if bracketed:
        return (low + high) / 2, high - low < _TOLERANCE**1.5 * c
    stride = min(max(4 * abs(c / last - 1), _FIRST_STEP), _LONGEST_STEP) if last else _FIRST_STEP
    return (c * (1 - stride) if excess > 0 else min(c * (1 + stride), limit)), False


@compiled
def _evaluate(rock: Floats, water_km: float, trials: Floats, count: int, love: bool) -> None:
    """Fill in the secular function, and the number of slower modes, of the first trials."""
    padded = min((count + _VECTOR - 1) // _VECTOR * _VECTOR, _LANES)
    if love:
        _love(rock, trials, padded)
    else:
        _rayleigh(rock, water_km, trials, padded)


@compiled
def _waves(square: float) -> tuple[float, float]:
    """Return cosh x and sinh x / x from x², which is negative where the wave oscillates.

    They come from the series at x/64, doubled six times. Carrying cosh x − 1 keeps its digits.
    """
    z = square * (1 / 4096)
    rise = z * (1 / 2 + z * (1 / 24 + z * (1 / 720 + z * (1 / 40320 + z * (1 / 3628800)))))
    ratio = 1 + z * (1 / 6 + z * (1 / 120 + z * (1 / 5040 + z * (1 / 362880))))
    for _ in range(6):
        rise, ratio = rise * (2 * rise + 4), ratio * rise + ratio
    return rise + 1, ratio


@compiled
def _love(rock: Floats, trials: Floats, count: int) -> None:
    """Carry displacement and stress up. Each node of the displacement is a slower mode."""
    state = np.empty((_ROWS, _LANES))
    for lane in range(count):
        c, vsv = trials[_VELOCITY, lane], rock[VSV, -1, lane]
        decay = math.sqrt(max(rock[VSH, -1, lane] ** 2 - c * c, 0.0))
        state[0, lane], state[1, lane], state[2, lane] = c * c, trials[_OMEGA, lane] / c, 0.0
        state[3, lane], state[4, lane] = 1.0, -rock[DENSITY, -1, lane] * vsv * decay
    for layer in range(rock.shape[1] - 2, -1, -1):
        _take_layer(state, rock, layer, count)
        for lane in range(count):
            thickness, vsh2 = state[_LAYER + THICKNESS, lane], state[_LAYER + VSH, lane] ** 2
            vsv2 = state[_LAYER + VSV, lane] ** 2
            modulus = state[_LAYER + DENSITY, lane] * vsv2
            r2, h = (vsh2 - state[0, lane]) / vsv2, min(state[1, lane] * thickness, _THICKEST)
            cosh, ratio = _waves(r2 * h * h)
            motion, stress, scale = state[3, lane], state[4, lane], 1 / max(cosh, 1.0)
            above = (cosh * motion - ratio * h / modulus * stress) * scale
            state[3, lane] = above
            state[4, lane] = (cosh * stress - ratio * h * r2 * modulus * motion) * scale
            halves = np.floor(math.sqrt(max(-r2, 0.0)) * h * (1 / np.pi))
            state[2, lane] += halves + (1.0 if ratio * above * motion < 0 else 0.0)
    for lane in range(count):
        trials[_VALUE, lane] = state[4, lane]
        trials[_SLOWER, lane] = state[2, lane] + (state[3, lane] * state[4, lane] > 0)


@compiled
def _rayleigh(rock: Floats, water_km: float, trials: Floats, count: int) -> None:
    """Carry up the minors of horizontal and vertical motion (u, w), normal and shear stress (n, t).

    Depth is in units of 1/k and stress in units of k·c². Within a layer the minors become those of
    the P and S potentials (p, q) and their slopes (dp, dq), each of which only grows or turns.
    """
    state = np.empty((_ROWS, _LANES))
    for lane in range(count):
        c, rho = trials[_VELOCITY, lane], rock[DENSITY, -1, lane]
        slow = max((c / rock[VSV, -1, lane]) ** 2, 1 / _RIGID)
        ra = math.sqrt(1 - slow * (rock[VSV, -1, lane] / rock[VP, -1, lane]) ** 2)
        rb = math.sqrt(max(1 - slow, 0.0))
        g, uw = 2 * rho / slow, (1 - ra * rb) / rho**2
        ut = g * uw - 1 / rho
        state[0, lane], state[1, lane], state[2, lane] = c * c, trials[_OMEGA, lane] / c, 0.0
        state[3, lane], state[4, lane], state[5, lane] = uw, -rb / rho, ut
        state[6, lane], state[7, lane] = ra / rho, 1 - g * g * uw + 2 * g * ut
    for layer in range(rock.shape[1] - 2, -1, -1):
        _take_layer(state, rock, layer, count)
        # Short loops let the processor overlap their long chains of steps.
        for lane in range(count):
            vs2, vp2 = state[_LAYER + VSV, lane] ** 2, state[_LAYER + VP, lane] ** 2
            c2 = max(state[0, lane], vs2 * (1 / _RIGID))
            state[_RA2, lane], state[_RB2, lane] = 1 - c2 / vp2, 1 - c2 / vs2
            state[_H, lane] = min(state[1, lane] * state[_LAYER + THICKNESS, lane], _THICKEST)
            state[_G, lane] = 2 * state[_LAYER + DENSITY, lane] * vs2 / c2
        for lane in range(count):
            state[_CA, lane], state[_SA, lane] = _waves(state[_RA2, lane] * state[_H, lane] ** 2)
            state[_CB, lane], state[_SB, lane] = _waves(state[_RB2, lane] * state[_H, lane] ** 2)
        for lane in range(count):
            ra2, rb2, h, g = state[_RA2, lane], state[_RB2, lane], state[_H, lane], state[_G, lane]
            ca, sa, cb, sb = state[_CA, lane], state[_SA, lane], state[_CB, lane], state[_SB, lane]
            rho, per_rho = state[_LAYER + DENSITY, lane], 1 / state[_LAYER + DENSITY, lane]
            sa, sb, scale = sa * h, sb * h, 1 / (max(ca, 1.0) * max(cb, 1.0))
            uw, un, ut, nt = state[3, lane], state[4, lane], state[5, lane], state[7, lane]
            t = g - rho
            p_q, dp_dq = g * (g * uw - 2 * ut) + nt, -(t * (t * uw - 2 * ut) + nt)
            p_dq, dp_q = rho * un, -rho * state[6, lane]
            kept = (g * t * uw - (g + t) * ut + nt) * scale
            p_q, dp_q = ca * p_q - sa * dp_q, ca * dp_q - ra2 * sa * p_q
            p_dq, dp_dq = ca * p_dq - sa * dp_dq, ca * dp_dq - ra2 * sa * p_dq
            p_q, p_dq = (cb * p_q - sb * p_dq) * scale, (cb * p_dq - rb2 * sb * p_q) * scale
            dp_q, dp_dq = (cb * dp_q - sb * dp_dq) * scale, (cb * dp_dq - rb2 * sb * dp_q) * scale
            above = (p_q - 2 * kept - dp_dq) * per_rho * per_rho
            ut = g * above - (p_q - kept) * per_rho
            state[3, lane], state[4, lane], state[5, lane] = above, p_dq * per_rho, ut
            state[6, lane], state[7, lane] = -dp_q * per_rho, p_q - g * (g * above - 2 * ut)
            # The layer's modes if clamped on both faces, and the negative stiffnesses at its foot.
            held_uw = 2 * ca * cb - sa * sb * (1 + ra2 * rb2) - 2
            held_un, phase2 = (sa * cb - rb2 * ca * sb) * rho, -rb2 * h * h
            odd = (held_uw > 0) & (phase2 > np.pi**2)
            clamped = 1.0 if odd else 2.0 if phase2 > 4 * np.pi**2 else 0.0
            soft = (un * held_uw + held_un * uw) * uw * held_uw > 0
            pair = 2.0 if soft & (h > 0.1) else 0.0  # A thinner layer is too stiff to give way.
            state[2, lane] += clamped + (1.0 if (above * uw < 0) != odd else pair)
    for lane in range(count):
        uw, un, nt, slower = state[3, lane], state[4, lane], state[7, lane], state[2, lane]
        if water_km > 0:
            cosh, load, resonances = _water(state[0, lane], state[1, lane] * water_km)
            nt = nt * cosh + load * state[6, lane]
            uw, un, slower = uw * cosh, un * cosh + load * uw, slower + resonances
        trials[_VALUE, lane] = nt
        trials[_SLOWER, lane] = slower + (1.0 if nt * uw > 0 else 2.0 if un * uw > 0 else 0.0)


@compiled
def _water(c2: float, h: float) -> tuple[float, float, float]:
    """Return the sea floor's motion and load, and the sea's modes over a rigid floor."""
    r2 = 1 - c2 / WATER_KM_S**2
    x = max(math.sqrt(abs(r2)) * h, 1e-9)
    if r2 > 0:
        return 1.0, WATER_G_CM3 * h * math.tanh(x) / x, 0.0
    return math.cos(x), WATER_G_CM3 * h * math.sin(x) / x, np.floor(x / np.pi + 0.5)
