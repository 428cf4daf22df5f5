"""Validation errors: mended where the user can mean only one thing, and otherwise explained."""

import difflib
import re
import time
import typing
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from pydantic import BaseModel
from pydantic_core import ErrorDetails

Key = str | int
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})((?:[ T].*)?)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})((?:[ T].*)?)")
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d{1,2}|\d{4,}))")


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the settings models that a field's type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from models_in(inner)


def known_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Yield every key of a model as a dotted name."""
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        yield key
        for inner in models_in(field.annotation):
            yield from known_keys(inner, key + ".")


def _locate(values: Any, location: Sequence[Key]) -> tuple[list[Key], Any]:
    """Follow an error's location through the values, passing over pydantic's own labels.

    Return the keys that lead there, and the mapping or list that holds the last.
    """
    keys: list[Key] = []
    holder = None
    for key in location:
        in_list = isinstance(values, list) and isinstance(key, int) and key < len(values)
        if in_list or (isinstance(values, dict) and key in values):
            keys.append(key)
            holder, values = values, values[key]
    return keys, holder


def mend(values: dict[str, Any], error: ErrorDetails, keys: Sequence[str]) -> bool:
    """Respell, in place, the key or value of one error, and say whether that was possible."""
    path, holder = _locate(values, error["loc"])
    if holder is None or error["type"] == "missing":
        return False
    key, found = path[-1], holder[path[-1]]
    if error["type"] == "extra_forbidden":
        plain = re.sub(r"[-\s]", "_", str(key).lower())
        if _dotted([*path[:-1], plain]) not in keys or plain in holder:
            return False
        holder[plain] = holder.pop(key)
        return True
    if found is None and isinstance(holder, dict):
        del holder[key]  # A key with nothing after it counts as left out.
        return True
    respelled = _respelled(found.strip(), error) if isinstance(found, str) else None
    if respelled is None or respelled == found:
        return False
    holder[key] = respelled
    return True


def _respelled(text: str, error: ErrorDetails) -> Any:
    kind = error["type"]
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        bare = {re.sub(r"[-_\s]", "", choice.lower()): choice for choice in choices}
        return int(text) if text.isdecimal() else bare.get(re.sub(r"[-_\s]", "", text.lower()))
    if kind == "float_parsing" and _DECIMAL_COMMA.fullmatch(text):
        return text.replace(",", ".")
    return _iso_date(text) if kind.startswith("date") else None


def _iso_date(text: str) -> str | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{match[4]}"
    if match := _YEAR_LAST.fullmatch(text):
        month, day = sorted(map(int, match.group(1, 2)))
        return f"{match[3]}-{month:02}-{day:02}{match[4]}" if day > 12 or day == month else None
    for form in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        with suppress(ValueError):
            return time.strftime("%Y-%m-%d", time.strptime(re.sub(r"[-,.\s]+", " ", text), form))
    return None


def _dotted(path: Sequence[Key]) -> str:
    return ".".join(key for key in path if isinstance(key, str))


def explain(values: dict[str, Any], errors: Sequence[ErrorDetails], keys: Sequence[str]) -> str:
    """Return a line for each key at fault, with its remedy."""
    messages: dict[str, list[str]] = {}
    for error in errors:
        path, _ = _locate(values, error["loc"])
        if error["type"] == "missing" and isinstance(error["loc"][-1], str):
            path.append(error["loc"][-1])
        name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)[1:]
        said = messages.setdefault(name or "config", [])
        said.append(_message(error, _dotted(path), keys))
    return "\n".join(
        f"  {name}: {'; or '.join(dict.fromkeys(said))}" for name, said in messages.items()
    )


def _message(error: ErrorDetails, key: str, keys: Sequence[str]) -> str:
    kind, found = error["type"], error["input"]
    if kind in ("extra_forbidden", "invalid_key"):
        return _unknown(key, keys)
    if kind == "missing":
        return "this key is needed; add it" if isinstance(found, dict) else "too few values"
    if kind in ("value_error", "assertion_error"):
        return str(error["ctx"]["error"])
    expected = error["msg"].replace("Input should be", "give").replace("Tuple", "the list")
    if kind == "model_type":
        expected = "give indented `key: value` lines under it"
    elif kind.startswith("date"):
        expected = "give a real date as year-month-day, such as 2019-03-01"
    elif kind == "tuple_type":
        expected = "give a list in brackets, such as [2, 10]"
    elif kind in ("float_parsing", "float_type", "int_parsing", "int_type"):
        whole = "whole " if kind.startswith("int") else ""
        expected = f"give a {whole}number, with no unit or thousands mark (a list needs [brackets])"
    # A mistyped download section may hold a password.
    return expected if key.startswith("download") else f"{expected} (found {str(found)[:60]!r})"


def _unknown(key: str, keys: Sequence[str]) -> str:
    section, _, name = key.rpartition(".")
    siblings = [known.rpartition(".")[2] for known in keys if known.rpartition(".")[0] == section]
    elsewhere = [known for known in keys if known.rpartition(".")[2] == name.lower()]
    close = difflib.get_close_matches(name.lower(), siblings, n=1)
    if elsewhere and not close:
        return f"unknown here; it belongs at {' or '.join(elsewhere[:3])} (check the indentation)"
    if close:
        return f"unknown key; did you mean {close[0]}?"
    return f"unknown key; remove it. The keys here are {', '.join(siblings)}"
