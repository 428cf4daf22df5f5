"""The config reference, generated from the models: `python -m noisetomo.config.reference`."""

import inspect
import json
import types
import typing
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from noisetomo.config.problems import models_in
from noisetomo.config.study import StudySettings

_HEAD = """\
# Config reference

<!-- Generated from noisetomo/config by `make reference`. -->

A study's settings are in its `config/config.yaml`. A key left out takes the default below.
Relative paths start at the study folder. A list of one may be written without brackets. Times are
UTC. `examples/` has whole configs.
"""
_NAMES = {float: "number", int: "integer", str: "text", bool: "true or false"}
_NAMES |= {date: "date", datetime: "date or time"}


def _type_name(annotation: Any) -> str:
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _type_name(inner[0])
    if origin is typing.Literal:
        return ", ".join(f"`{choice}`" for choice in inner)
    if origin in (types.UnionType, typing.Union):
        names = dict.fromkeys(_type_name(kind) for kind in inner if kind is not type(None))
        return ", or ".join(names)
    if origin is tuple and inner[-1] is not ...:
        return f"[{', '.join(map(_type_name, inner))}]"
    if origin in (tuple, list):
        return f"list of {_type_name(inner[0])}"
    if origin is dict:
        return f"names to {_type_name(inner[1])}"
    return "section" if any(models_in(annotation)) else _NAMES.get(annotation, "value")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "needed"
    value = field.get_default(call_default_factory=True)
    if value is None or value in ((), {}) or isinstance(value, BaseModel):
        return ""
    return "`" + json.dumps(to_jsonable_python(value)).replace('"', "") + "`"


def _section(model: type[BaseModel], key: str) -> Iterator[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    if key:
        summary = inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].replace("\n", " ")
        yield f"\n{'###' if '.' in key else '##'} {key}\n\n{summary}\n"
        yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
        for name, field in fields.items():
            cells = (f"`{name}`", _type_name(field.annotation), _default(field), field.description)
            yield "| " + " | ".join((cell or "").replace("|", "\\|") for cell in cells) + " |"
    for name, field in fields.items():
        for inner in dict.fromkeys(models_in(field.annotation)):
            yield from _section(inner, f"{key}.{name}" if key else name)


def reference() -> str:
    """Return the text of `config/README.md`."""
    return _HEAD + "\n".join(_section(StudySettings, "")) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
