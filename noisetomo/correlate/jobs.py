"""The jobs of the correlation stage. Those that need ObsPy or pandas import it themselves."""

from pathlib import Path

from noisetomo.config.correlate import CorrelateSettings, StackSettings
from noisetomo.correlate.block import correlate_block
from noisetomo.correlate.collection import SubstackCollection
from noisetomo.correlate.combine import full_stacks
from noisetomo.correlate.store import read_pairs, read_stacks, write_stacks
from noisetomo.runtime.forks import given_cores

_SAC_FILES_AT_ONCE = 500


def correlate(
    first: list[Path], second: list[Path], output: Path, settings: CorrelateSettings, memory_mb: int
) -> None:
    """Correlate two groups of stations, or one with itself, over a block."""
    correlate_block(first, second, output, settings, memory_mb, processes=given_cores())


def stack(substacks: list[Path], component: str, output: Path, settings: StackSettings) -> None:
    """Combine one component's sub-stacks."""
    collection = SubstackCollection(substacks)
    record = collection.settings | {"stack": settings.record()}
    write_stacks(output, full_stacks(collection, component, settings), record)


def import_stacks(outputs: list[Path], table: Path, settings: CorrelateSettings) -> None:
    """Convert other tools' stacks, one output per component, and account for every file."""
    from noisetomo.correlate.imported.convert import import_files

    import_files(outputs, table, settings)


def export_sac(stacks: Path, folder: Path) -> None:
    """Write every stack of one component as a SAC file."""
    from noisetomo.correlate.export import write_sac

    for start in range(0, len(read_pairs(stacks)), _SAC_FILES_AT_ONCE):
        write_sac(read_stacks(stacks, slice(start, start + _SAC_FILES_AT_ONCE)), folder)
