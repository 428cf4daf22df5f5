"""Time and accuracy of the phase-velocity fit beside SeisLib's picker, on the same spectra.

`python -m benchmarks.dispersion`. SeisLib gets the true regional curve (for Sweden, the mean of
the authors' picks) and bounds that suit it; noisetomo gets its defaults. Our time includes the
network's curve and the verdict. Neither includes reading files. The two take turns, and each
one's least time counts, which leaves out imports.
"""

import time

import numpy as np
import pandas as pd

from benchmarks.harness import CHECKOUT, hardware, measure, peer_python, reference_data, scratch
from noisetomo.config.correlate import CorrelateSettings
from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.jobs import import_stacks
from noisetomo.correlate.store import read_stacks
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.field import NOISY, QUIET, NoiseField
from noisetomo.synthetic.network import tremble_network
from noisetomo.synthetic.stacks import simulate_stacks

ROUNDS = 3


def tremble(noise):
    """Return stacks, periods, true velocities and the regional curve of a simulated TREMBLE."""
    network, periods = tremble_network(), np.array([2.2, 2.5, 3, 4, 5, 6, 8, 9.5])
    earth, hz = make_earth(network), np.linspace(0.04, 0.6, 100)
    stacks = simulate_stacks(NoiseField(earth, noise), network.pairs())
    truth = earth.path_velocity("rayleigh", stacks.pairs, periods)
    return stacks, periods, truth, np.c_[hz, earth.regional("rayleigh", 1 / hz)]


def sweden(folder):
    """Return the same for the Swedish ZZ stacks, with the authors' picks as the truth."""
    source = reference_data() / "sweden"
    settings = CorrelateSettings(import_=[source / "ZZ"])
    import_stacks(outputs=[folder / "ZZ.h5"], table=folder / "files.csv", settings=settings)
    stacks = read_stacks(folder / "ZZ.h5")
    picks = pd.read_csv(source / "picks.csv").query("component == 'ZZ'")
    picks = picks.pivot_table("velocity_km_s", "file", "period_s")
    mean = picks.mean()[::-1]
    ends = zip(stacks.pairs.station_1, stacks.pairs.station_2, strict=True)
    picks = picks.loc[[f"{a}_{b}_zz.sac" for a, b in ends], :20]
    curve = np.r_[np.c_[1 / mean.index, mean], [[0.33, mean.iloc[-1]]]]
    return stacks, picks.columns.to_numpy(float), picks.to_numpy(), curve


def seislib(folder, stacks, periods, curve):
    """Return SeisLib's velocities and CPU seconds."""
    np.savez(
        folder / "in.npz",
        frequency_hz=stacks.frequency_hz,
        spectra=stacks.spectra,
        distance_km=stacks.pairs.distance_km,
        period_s=periods,
        curve=curve,
        band_hz=curve[[0, -1], 0],
        bounds_km_s=[0.65 * curve[:, 1].min(), 5],
    )
    script = CHECKOUT / "benchmarks" / "dispersion_seislib.py"
    python = peer_python("seislib", "seislib==1.2.1")
    measure([python, script, folder / "in.npz", folder / "out.npz"])
    picked = np.load(folder / "out.npz")
    return picked["velocity_km_s"], float(picked["cpu_s"])


def ours(stacks, periods):
    """Return our accepted velocities and CPU seconds."""
    start = time.process_time()
    table = measure_dispersion(stacks, DispersionSettings(periods_s=periods))
    velocity = table["velocity_km_s"].where(table["accepted"]).to_numpy()
    return velocity.reshape(len(stacks), -1), time.process_time() - start


def main():
    """Print a row per data set and tool."""
    folder = scratch("dispersion")
    print(hardware())
    print(f"{'data':16}{'tool':11}{'CPU ms/pair':>12}{'within 1%':>11}{'slipped':>9}")
    cases = {
        "TREMBLE quiet": tremble(QUIET),
        "TREMBLE noisy": tremble(NOISY),
        "Sweden ZZ": sweden(folder),
    }
    for name, (stacks, periods, truth, curve) in cases.items():
        results = {"noisetomo": [], "SeisLib": []}
        for _ in range(ROUNDS):
            results["noisetomo"].append(ours(stacks, periods))
            results["SeisLib"].append(seislib(folder, stacks, periods, curve))
        for tool, runs in results.items():
            velocity, cpu_s = min(runs, key=lambda run: run[1])
            good = np.sum(np.abs(velocity / truth - 1) < 0.01) / np.isfinite(truth).sum()
            cycles = np.abs(1 / velocity - 1 / truth) * stacks.pairs.distance_km[:, None] / periods
            slipped = np.sum(cycles > 0.25) / np.isfinite(cycles).sum()
            print(f"{name:16}{tool:11}{1e3 * cpu_s / len(stacks):12.1f}{good:11.1%}{slipped:9.1%}")


if __name__ == "__main__":
    main()
