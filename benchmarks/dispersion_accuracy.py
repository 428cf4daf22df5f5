"""Phase velocities' accuracy over five seeds: `python -m benchmarks.dispersion_accuracy`."""

import pandas as pd

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.dispersion.measure import measure_dispersion
from noisetomo.synthetic.earth import make_earth
from noisetomo.synthetic.field import NOISY, QUIET, NoiseField
from noisetomo.synthetic.network import tremble_network
from noisetomo.synthetic.score import score_table
from noisetomo.synthetic.stacks import simulate_stacks

SETTINGS = DispersionSettings(periods_s=(2.2, 2.5, 3, 4, 5, 6, 8, 9.5))
SEEDS = range(100, 105)
CASES = [(column, noise) for column in ("gentle", "crust1") for noise in (QUIET, NOISY)]


def trial(column, noise, seed):
    """Score ten days of TREMBLE's 231 pairs over one earth."""
    network = tremble_network()
    earth = make_earth(network, column, seed=seed)
    stacks = simulate_stacks(NoiseField(earth, noise), network.pairs(), seed=seed)
    truth = earth.path_velocity("rayleigh", stacks.pairs, SETTINGS.periods_s)
    return vars(score_table(measure_dispersion(stacks, SETTINGS), truth))


def main():
    """Print the range over the seeds, in per cent."""
    for column, noise in [*CASES, ("gentle", 1e6)]:
        scores = 100 * pd.DataFrame([trial(column, noise, seed) for seed in SEEDS])
        ranges = (f"{name} {part.min():.1f}-{part.max():.1f}" for name, part in scores.items())
        print(f"{column}, local noise {noise:g}:", ", ".join(ranges), flush=True)


if __name__ == "__main__":
    main()
