"""SAC correlations: the event's coordinates are station 1's, and the station's are station 2's."""

import re
import warnings
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace

from noisetomo.correlate.imported.record import (
    Record,
    UnusableFileError,
    component_in_path,
    component_of,
)

_NOT_A_STATION = re.compile(
    r"cor|corr|ccf|cc|ncf|egf|xcorr|xcor|stack|stacked|all|allstack|linear|pws|robust|sym|sac"
    r"|[BHLESMDV]H[ZRTNE]",
    re.IGNORECASE,
)


def read_sac(path: Path, lags: str) -> Record:
    """Read a correlation. `lags` is the setting that says where zero lag is."""
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")
            sac = SACTrace.read(file, checksize=True)
    except Exception as error:  # ObsPy raises many kinds on files of other formats.
        raise UnusableFileError("neither a whole SAC file nor a MATLAB file") from error
    if None in (sac.evla, sac.evlo, sac.stla, sac.stlo):
        raise UnusableFileError("its header lacks one of evla, evlo, stla and stlo")
    if not sac.delta or sac.delta < 0 or sac.b is None:
        raise UnusableFileError("its header lacks delta or b")
    names = station_names(
        path.name, (sac.kevnm or "").strip(), (sac.kstnm or "").strip(), sac.knetwk or ""
    )
    step_s = _step(sac.delta)
    return Record(
        path=path,
        names=names,
        places=((_decimal(sac.evla), _decimal(sac.evlo)), (_decimal(sac.stla), _decimal(sac.stlo))),
        component=_component(path, (sac.kcmpnm or "").strip(), names),
        first_lag_s=_first_sample(sac.b / sac.delta, sac.npts, lags) * step_s,
        step_s=step_s,
        samples=np.asarray(sac.data, dtype=float),
        windows=round(sac.user0) if sac.kuser0 == "windows" and sac.user0 else 0,
        network=(sac.knetwk or "").strip(),
    )


def _decimal(value: float) -> float:
    """Return the shortest decimal number that rounds to this single-precision one."""
    return float(str(np.float32(value)))


def _step(delta: float) -> float:
    """Undo single precision where the interval or the rate is a round number."""
    for exact in (float(f"{delta:.4g}"), 1 / float(f"{1 / delta:.4g}")):
        if abs(exact / delta - 1) < 1e-6:
            return exact
    return delta


def _first_sample(stated: float, count: int, lags: str) -> float:
    if lags != "header":
        return -(count // 2) if lags == "centred" else 0
    return round(stated) if abs(stated - round(stated)) < 0.05 else stated


def _component(path: Path, channel: str, names: tuple[str, str]) -> str | None:
    # A single channel such as BHZ is often left over from the recording, so it counts last.
    single = channel[-1:].upper() * 2 if len(channel) in (1, 3) else ""
    stated = None if len(channel) == 3 and "-" not in channel else component_of(channel)
    return stated or component_in_path(path, names) or component_of(single)


def station_names(file: str, event: str, station: str, network: str) -> tuple[str, str]:
    """Name both stations, from the header where it can, with networks where they are certain."""
    in_file = _names_in(re.sub(r"(\.(sac|[ZRT]{2}))+$", "", file, flags=re.IGNORECASE))
    if event and station and not _two_in(event, station) and len(_names_in(station)) == 1:
        codes = [name.rpartition(".")[2].upper() for name in in_file]
        wanted = [name.rpartition(".")[2].upper() for name in (event, station)]
        if all(code in codes for code in wanted) and wanted[0] != wanted[1]:
            first, second = (in_file[codes.index(code)] for code in wanted)
            if "." in first and "." in second:
                return first, second
        qualify = "." in event and "." not in station and network.strip()
        return event, f"{network.strip()}.{station}" if qualify else station
    # Eight characters may cut a pair's name short, so the file's name comes first.
    for names in (in_file, _names_in(event), _names_in(station)):
        if len(names) == 2:
            return names[0], names[1]
    return "", ""


def _two_in(event: str, station: str) -> bool:
    names = _names_in(event)
    return len(names) == 2 and station in (name.rpartition(".")[2] for name in names)


def _names_in(text: str) -> list[str]:
    """Return the words that can be `STA` or `NET.STA`, joining `NET_STA_NET_STA`."""
    groups = [
        [part for part in word.split(".") if part and not _NOT_A_STATION.fullmatch(part)]
        for word in re.split(r"[_\-\s]+", text)
    ]
    groups = [group for group in groups if group]
    if len(groups) > 2:
        groups = [group for group in groups if len(group) > 1 or not component_of(group[0])]
    if len(groups) > 2:  # Only now can long numbers be dates, and not stations.
        groups = [group for group in groups if not re.fullmatch(r"\d{4,}", group[0])]
    parts = [part for group in groups for part in group]
    if len(groups) != 2 and len(parts) == 4 and max(len(parts[0]), len(parts[2])) <= 2:
        return [".".join(parts[:2]), ".".join(parts[2:])]
    if len(groups) == 1 and len(parts) == 2 and len(parts[0]) > 2:
        return parts
    return [".".join(group[:2]) if len(group[0]) <= 2 else group[0] for group in groups]
