"""The demo from nothing, and the wait after a change of `tomography.smoothing`, on two cores.

`--against COMMIT` also runs that commit's own demo. Each demo runs twice, as the first run after an
install also compiles the inner loops.
"""

import argparse
import shutil
import sys
from pathlib import Path

import yaml

from benchmarks.archives import forget
from benchmarks.harness import CHECKOUT, Cost, hardware, measure, scratch
from benchmarks.speed import checkout_of

# None is the demo's own choice, so each makes every map anew.
SMOOTHINGS = 15, 20, 25, 30


def run(code: Path, study: Path, *targets: str) -> Cost:
    """Measure `noisetomo run` with the checkout in `code`, which compiles into the study."""
    settings = [f"PYTHONPATH={code}", f"NUMBA_CACHE_DIR={study / 'compiled'}"]
    command = ["env", *settings, sys.executable, "-m", "noisetomo", "run", study, "--cores", 2]
    return measure([*command, *targets], one_thread=False, cwd=study)


def demo(name: str, code: Path) -> tuple[Path, Cost]:
    """Run a checkout's demo from nothing, and return its folder and its cost once compiled."""
    study = scratch(f"turns-{name}")
    for part in ("config", "profiles"):
        shutil.copytree(code / part, study / part)
    print(f"{name + ', first run':32}{run(code, study)}", flush=True)
    forget(study)
    shutil.rmtree(study / "data")
    cost = run(code, study)
    figures = len(list(study.glob("results/figures/*.png")))
    print(f"{name + ', compiled':32}{cost}   {figures} figures", flush=True)
    return study, cost


def turn(name: str, study: Path, smoothing: float, *targets: str) -> None:
    """Change the smoothing, make the targets, and count the figures that were drawn again."""
    path = study / "config/config.yaml"
    config = yaml.safe_load(path.read_text()) | {"tomography": {"smoothing": smoothing}}
    path.write_text(yaml.safe_dump(config))
    cost = run(CHECKOUT, study, *targets)
    figures = study.glob("results/figures/*.png")
    drawn = sum(figure.stat().st_mtime > path.stat().st_mtime for figure in figures)
    print(f"{name:32}{cost}   {drawn} figures", flush=True)


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT")
    options = parser.parse_args()
    print(hardware(), flush=True)
    study, ours = demo("noisetomo", CHECKOUT)
    for smoothing in SMOOTHINGS[:-1]:
        turn("new smoothing, maps and figures", study, smoothing, "map_figures")
    turn("new smoothing, whole report", study, SMOOTHINGS[-1])
    if options.against:
        _, before = demo(options.against, checkout_of(options.against))
        print(f"The demo takes {ours.wall_s / before.wall_s:.2f} times {options.against}'s time")


if __name__ == "__main__":
    main()
