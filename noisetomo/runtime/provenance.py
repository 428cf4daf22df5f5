"""What every HDF5 and netCDF result records about itself, and the check on opening one."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from noisetomo._version import __version__
from noisetomo.runtime.errors import FormatError, InputError
from noisetomo.runtime.files import atomic_path


@dataclass(frozen=True)
class FileFormat:
    """One kind of result file, and the newest version of it that this package knows."""

    name: str
    version: int

    def stamp(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Return the attributes to store on a new file."""
        return {
            "format": f"noisetomo {self.name}",
            "format_version": self.version,
            "noisetomo_version": __version__,
            "settings": json.dumps(settings, sort_keys=True, default=str),
        }

    def check(self, attributes: Mapping[Any, Any], path: Path | str) -> None:
        """Refuse a file of another kind or of a newer version."""
        if attributes.get("format") != f"noisetomo {self.name}":
            found = attributes.get("format", "no format mark")
            raise FormatError(f"{path} is not a noisetomo {self.name} file (found: {found}).")
        version = np.ravel(attributes["format_version"])[0]  # netCDF stores a list of one.
        if version > self.version:
            raise FormatError(
                f"{path} has format version {version}, written by noisetomo "
                f"{attributes.get('noisetomo_version')}; noisetomo {__version__} reads up to "
                f"version {self.version}. Upgrade noisetomo, or delete the file to make it again."
            )

    @contextmanager
    def create(self, path: Path | str, settings: Mapping[str, Any]) -> Iterator[Any]:
        """Yield a stamped `h5py.File` that appears at `path` when the block ends without error."""
        import h5py

        # Through a Python file, a full disk is an ordinary OSError and not a crash inside HDF5.
        with atomic_path(path) as scratch, scratch.open("w+b") as raw, h5py.File(raw, "w") as file:
            file.attrs.update(self.stamp(settings))
            yield file

    @contextmanager
    def open(self, path: Path | str, **options: Any) -> Iterator[Any]:
        """Open an HDF5 or netCDF-4 file of this format to read, as `h5py.File` with `options`."""
        import h5py

        if not Path(path).is_file():
            raise InputError(f"{path} does not exist. Run the stage that makes it first.")
        try:
            # A finished file never changes, and shared file systems often lack locks.
            handle = h5py.File(path, "r", locking=False, **options)
        except OSError as error:
            raise FormatError(
                f"{path} cannot be opened ({error}). Delete it and run again."
            ) from error
        with handle:
            self.check(handle.attrs, path)
            yield handle
