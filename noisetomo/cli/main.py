"""The `noisetomo` command."""

import argparse
import logging
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from noisetomo._version import __version__
from noisetomo.runtime.errors import NoisetomoError
from noisetomo.runtime.job import ERROR_MARK

_EXAMPLES = {
    "init": [
        "noisetomo init my-study --from waveforms stations.xml",
        "noisetomo init my-study",
        "noisetomo init demo --demo",
    ],
    "check": ["noisetomo check my-study"],
    "run": [
        "noisetomo run my-study --cores 4",
        "noisetomo run my-study --cores 4 dispersion",
        "noisetomo run my-study --dry-run",
        "noisetomo run my-study --profile profiles/slurm",
    ],
    "status": ["noisetomo status my-study"],
    "plot": ["noisetomo plot my-study Z2.TR02 Z2.TR17 --component ZZ --output pair.pdf"],
}
_TARGETS = (
    "Targets: all (the default), download, preprocess, correlate, export_sac, dispersion, "
    "tomography,\nmap_figures, depth, compare, catalog, report.\n"
    "Paths in Snakemake's options start at the study."
)


def _examples(*commands: str) -> str:
    return "examples:\n" + "\n".join(f"  {line}" for name in commands for line in _EXAMPLES[name])


def _parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="noisetomo",
        description="Surface-wave velocity maps from ambient noise, and catalog statistics.",
        epilog=_examples(*_EXAMPLES),
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"noisetomo {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, more: str = "") -> argparse.ArgumentParser:
        made = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.\n{more}",
            epilog=_examples(name),
            formatter_class=layout,
            allow_abbrev=False,
        )
        made.add_argument("study", type=Path, metavar="STUDY", help="the study's folder")
        return made

    init = command("init", "start a study, with a commented config to fill in")
    start = init.add_mutually_exclusive_group()
    start.add_argument("--demo", action="store_true", help="make it the demo, ready to run")
    start.add_argument(
        "--from",
        dest="data",
        type=Path,
        nargs="+",
        default=[],
        metavar="DATA",
        help="choose the settings to suit these recordings with their metadata, or these stacks",
    )
    command("check", "say what a run would find, skip and need, without running it")
    run = command("run", "run a study; further options go to Snakemake", _TARGETS)
    run.add_argument("--verbose", action="store_true", help="show Snakemake's own output")
    status = command("status", "say which stages are done, which are stale, and why")
    for passing, what in ((run, "--cores N, targets, and so on"), (status, "targets")):
        passing.add_argument("snakemake", nargs=argparse.REMAINDER, metavar="...", help=what)
    plot = command("plot", "draw one pair's correlation, spectrum, fit and dispersion curve")
    plot.add_argument("stations", nargs=2, metavar="STATION", help="NET.STA, in either order")
    plot.add_argument(
        "--component",
        type=lambda stem: stem[:2].upper() + stem[2:].lower(),
        default="ZZ",
        help="ZZ, RR or TT; or an overtone, as ZZ_mode1",
    )
    plot.add_argument("--output", "-o", type=Path, help="a .png, .pdf or .svg file")
    return parser


def _dispatch(options: argparse.Namespace) -> int:
    if options.command == "init":
        from noisetomo.cli.init import init_study

        for path in init_study(options.study, demo=options.demo, data=options.data):
            print(f"Left as it was: {path}")
        config = options.study / "config/config.yaml"
        if options.data:
            print(f"{config}:\n\n{config.read_text(encoding='utf-8')}")
        first = "" if options.demo or options.data else f"edit {config}, then "
        print(f"Started a study. Next: {first}noisetomo run {shlex.quote(str(options.study))}")
    elif options.command == "check":
        from noisetomo.cli.check import check_study

        for finding in check_study(options.study):
            print(finding, flush=True)
    elif options.command == "run":
        from noisetomo.cli.run import run_study

        return run_study(options.study, options.snakemake, verbose=options.verbose)
    elif options.command == "status":
        from noisetomo.cli.status import study_status

        print(*study_status(options.study, options.snakemake), sep="\n")
    else:
        from noisetomo.report.plot import plot_pair

        first, second = options.stations
        print(plot_pair(options.study, first, second, options.component, options.output))
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    options = _parser().parse_args(arguments)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("noisetomo.progress").setLevel(logging.INFO)
    try:
        return _dispatch(options)
    except (NoisetomoError, OSError) as error:
        print(f"{ERROR_MARK}{error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
