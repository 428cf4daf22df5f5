"""The HDF5 files of the stage: `ZZ_network.h5` and `ZZ_fits.h5` under `results/dispersion`.

Each holds one component. The fundamental mode lies at the top, where version 1 had its only mode.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from noisetomo.config.dispersion import DispersionSettings
from noisetomo.correlate.store import get_pairs, put_pairs
from noisetomo.dispersion.network.curve import Image, NetworkCurve
from noisetomo.dispersion.pair.expectation import Gaussian, PairPrior
from noisetomo.dispersion.pair.measurements import HALF_CYCLES, Curves, Fits, Hearing, Measurements
from noisetomo.dispersion.spectra.band import Band
from noisetomo.dispersion.spectra.beam import Beam
from noisetomo.physics.arrays import Floats
from noisetomo.physics.observable import Observable
from noisetomo.runtime.provenance import FileFormat

NETWORK = FileFormat("network curve", 2)
FITS = FileFormat("pair fits", 2)
HEARING = FileFormat("hearing of some periods", 1)

_PARTS = ("log_slowness", "path_log_slowness", "path_log_amplitude")
_Part = TypeVar("_Part", Gaussian, Image, Curves, Beam)
_UNITS = {"_km_s": "km/s", "_hz": "Hz", "_s": "s", "curves/covariance": "km2/s2"}


def _label(file: Any) -> None:
    def set_units(name: str, item: Any) -> None:
        if hasattr(item, "dtype") and item.dtype.kind == "f" and "units" not in item.attrs:
            item.attrs["units"] = next((u for end, u in _UNITS.items() if name.endswith(end)), "1")

    file.visititems(set_units)


def write_network(path: Path | str, network: NetworkCurve, settings: Mapping[str, Any]) -> None:
    """Write a component's curves, the prior that they give each pair, and its image."""
    prior, fundamental = network.prior, slice(len(network.prior.band))
    with NETWORK.create(path, settings) as file:
        file["frequency_hz"] = prior.band.frequency_hz
        file.attrs.update(
            learnt=prior.learnt,
            slides=prior.slides,
            branch_probability=network.branch_probability,
            phase_offset_deg=network.phase_offset_deg,
        )
        modes = [network.of_mode(mode) for mode in range(prior.modes)]
        for name in ("velocity_km_s", "sigma_km_s", "spread_km_s"):
            file[name] = getattr(modes[0], name)
            file[f"modes/{name}"] = [getattr(mode, name) for mode in modes]
        for name, part in zip(
            _PARTS, (network.curve, prior.slowness, prior.amplitude), strict=True
        ):
            _put(file, name, part.part(fundamental))
            _put(file, f"modes/{name}", part)
        if prior.other_wave:
            _put(file, f"other_wave/{_PARTS[1]}", prior.other_wave.slowness)
            _put(file, f"other_wave/{_PARTS[2]}", prior.other_wave.amplitude)
            file["other_wave"].attrs["slides"] = prior.other_wave.slides
        file["modes/label_probability"] = network.label_probability
        if prior.beam:
            _put(file, "beam", prior.beam)
        if prior.unfitted is not None:
            file["unfitted"] = prior.unfitted
        file["explained"] = network.explained
        _put(file, "image", network.image)
        _label(file)


def _put(file: Any, name: str, part: Any) -> None:
    for field in fields(part):
        file[f"{name}/{field.name}"] = getattr(part, field.name)


def _get(group: Any, kind: type[_Part], rows: int | slice = slice(None)) -> _Part:
    return kind(*(group[field.name][rows] for field in fields(kind)))


def read_network(path: Path | str, mode: int = 0) -> NetworkCurve:
    """Read a component's curves and image, with the properties of one mode."""
    with NETWORK.open(path) as file:
        band, modes, other = Band(file["frequency_hz"][:]), file.get("modes", file), None
        curve, slowness, amplitude = (_get(modes[name], Gaussian) for name in _PARTS)
        if "other_wave" in file:
            speeds, heights = (_get(file["other_wave"][name], Gaussian) for name in _PARTS[1:])
            other = PairPrior(
                band, speeds, heights, slides=bool(file["other_wave"].attrs["slides"])
            )
        beam = _get(file["beam"], Beam) if "beam" in file else None
        unfitted = file["unfitted"][:] if "unfitted" in file else None
        learnt, slides = (bool(file.attrs.get(name)) for name in ("learnt", "slides"))
        sure = np.ones((1, len(band)))
        return NetworkCurve(
            curve,
            PairPrior(band, slowness, amplitude, learnt, other, beam, unfitted, slides),
            _get(file["image"], Image),
            float(file.attrs["branch_probability"]),
            int(file.attrs["phase_offset_deg"]),
            modes.get("label_probability", sure)[:],
            file.get("explained", sure[0])[:],
            mode,
        )


def write_fits(
    path: Path | str,
    parts: Iterable[Sequence[tuple[Fits, Curves]]],
    frequency_hz: Floats,
    settings: Mapping[str, Any],
    *,
    packed: bool = False,
) -> None:
    """Write each mode's fits of one or more runs of pairs, which are never all in memory.

    `packed` halves the size of a file that only the workflow reads. It keeps one triangle of each
    covariance, and three digits of the resolution, on which no result depends.
    """
    with FITS.create(path, settings) as file:
        pairs = []
        for modes in parts:
            pairs.append(modes[0][0].pairs)
            for mode, (fits, curves) in enumerate(modes):
                measured = vars(fits.measurements)
                measured = measured | {"branch_probability": fits.measurements.branch_probability}
                whole = vars(_packed(curves) if packed else curves)
                for group, part in (("measurements", measured), ("curves", whole)):
                    for name, values in part.items():
                        _append(file, f"{_group(mode)}{group}/{name}", values)
        file.attrs.update(component=fits.observable.component, modes=len(modes))
        file["period_s"], file["frequency_hz"] = fits.period_s, frequency_hz
        put_pairs(file, pairs)
        _label(file)


def _packed(curves: Curves) -> Curves:
    rows, columns = np.tril_indices(curves.covariance.shape[-1])
    triangle = curves.covariance[:, rows, columns]
    return replace(curves, covariance=triangle, resolution=curves.resolution.astype(np.float16))


def _unpacked(curves: Curves) -> Curves:
    if curves.covariance.shape == curves.resolution.shape:
        return curves
    place = np.zeros(curves.resolution.shape[-2:], int)
    rows, columns = np.tril_indices(len(place))
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    square = curves.covariance.take(place, axis=-1)
    return replace(curves, covariance=square, resolution=curves.resolution.astype(np.float32))


def _group(mode: int) -> str:
    return f"mode{mode}/" if mode else ""


def _append(file: Any, name: str, values: Floats) -> None:
    if name not in file:
        row = values.shape[1:]
        rows = max(16384 // int(np.prod(row)), 1)
        kind = "f2" if values.dtype == np.float16 else "f4"
        file.create_dataset(name, (0, *row), kind, maxshape=(None, *row), chunks=(rows, *row))
    start = len(file[name])
    file[name].resize(start + len(values), axis=0)
    file[name][start:] = values


def count_modes(path: Path | str) -> int:
    """Say how many modes a file of fits holds."""
    with FITS.open(path) as file:
        return int(file.attrs.get("modes", 1))


def count_pairs(path: Path | str, kind: FileFormat = FITS) -> int:
    """Say how many pairs a file of fits or of stacks holds, without reading them."""
    with kind.open(path) as file:
        return len(file["distance_km"])


def read_fits(
    path: Path | str, mode: int = 0, rows: slice = slice(None), periods: slice = slice(None)
) -> Fits:
    """Read one mode's measurements, or a range of them. Rows are those of the stacks file."""
    with FITS.open(path) as file:
        pairs, period_s = get_pairs(file, rows), file["period_s"][periods]
        found = Measurements.unknown(len(pairs), len(period_s))
        stored = file.get(f"{_group(mode)}measurements", {})
        for name in set(stored) & set(vars(found)):
            getattr(found, name)[:] = stored[name][(rows, periods)[: stored[name].ndim]]
        if stored and "cycle_probability" not in stored:  # Version 1 kept only the middle one.
            own = stored["branch_probability"][rows, periods][..., None]
            next_cycle = (np.abs(HALF_CYCLES) == 2) / 2
            found.cycle_probability[:] = own * (HALF_CYCLES == 0) + (1 - own) * next_cycle
        return Fits(Observable(file.attrs["component"], mode), pairs, period_s, found)


def read_curves(
    path: Path | str, rows: int | slice = slice(None), mode: int = 0
) -> tuple[Floats, Curves]:
    """Read the nodes' frequencies, and one mode's whole curves of one row or a range of rows."""
    with FITS.open(path) as file:
        curves = _unpacked(_get(file.get(f"{_group(mode)}curves", file["curves"]), Curves, rows))
        if mode >= file.attrs.get("modes", 1):
            curves = Curves(*(np.nan * values for values in vars(curves).values()))
        return file["frequency_hz"][:], curves


def read_periods(path: Path | str) -> Floats:
    """Read the periods of a file of fits."""
    with FITS.open(path) as file:
        return np.asarray(file["period_s"])


def share_of_periods(path: Path | str, part: int, parts: int) -> slice:
    """Return one of `parts` equal runs of a file's periods, counted from 1."""
    count = len(read_periods(path))
    return slice(count * (part - 1) // parts, count * part // parts)


def write_hearing(path: Path | str, hearing: Hearing) -> None:
    """Write what one job of a large study's verdict passes on to the last."""
    with HEARING.create(path, {}) as file:
        file.update(vars(hearing))


def read_hearing(parts: Sequence[Path], rows: slice) -> Hearing:
    """Read a range of pairs, with the periods of all parts side by side."""
    arrays: dict[str, list[Any]] = {f.name: [] for f in fields(Hearing) if f.name != "reasons"}
    for part in parts:
        with HEARING.open(part) as file:
            reasons = file["reasons"].asstr()[:].tolist()
            for name, columns in arrays.items():
                columns.append(file[name][rows])
    return Hearing(**{name: np.hstack(own) for name, own in arrays.items()}, reasons=reasons)


def read_settings(path: Path | str) -> DispersionSettings:
    """Read the settings that a file of fits was made with."""
    with FITS.open(path) as file:
        return DispersionSettings.model_validate(json.loads(file.attrs["settings"]))
