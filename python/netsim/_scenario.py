"""Scenarios and settings, from Python values to the TOML that the binary reads."""

import numbers
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ._binary import BadInput

Scenario = str | os.PathLike[str] | Mapping[str, Any]
Settings = Mapping[str, Any]


class Source(NamedTuple):
    """A scenario as the binary takes it. One of the two is empty."""

    name: str  # a path, or the name of a shipped scenario
    toml: str


def source_of(scenario: Scenario) -> Source:
    if isinstance(scenario, Mapping):
        keys = {"name": "scenario", **scenario}
        return Source("", "\n".join(_entries(keys, "")))
    name = os.fsdecode(scenario)
    if not name:
        raise BadInput("name a scenario: a TOML file, a shipped one such as quickstart, or a dict")
    return Source(name, "")


def settings_of(settings: Settings | None) -> list[str]:
    """Return KEY=VALUE for each dotted key."""
    if settings is not None and not isinstance(settings, Mapping):
        raise BadInput('set: give a dict of dotted keys, such as {"traffic.load": 0.9}')
    return [f"{key}={to_toml(value, key)}" for key, value in (settings or {}).items()]


def to_toml(value: Any, key: str) -> str:
    """Write a value on one line. The key is for errors."""
    if isinstance(value, (np.ndarray, np.generic)):
        if value.dtype in (np.float16, np.float32):  # as printed: ten calls of 0.10000000149 would not fit a link of 1
            value = value.astype(str).astype(float)
        value = value.tolist()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, (str, os.PathLike)):
        return _quote(os.fspath(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value, f"{key}.")) + "}"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(to_toml(item, f"{key}.{i}") for i, item in enumerate(value)) + "]"
    kind = "None" if value is None else f"a {type(value).__name__}"
    raise BadInput(f"{key}: cannot be {kind}; give a number, a bool, text, a list or a dict")


def _entries(table: Mapping[Any, Any], prefix: str) -> list[str]:
    """Return KEY = VALUE for each key of a table. One that is None counts as not given."""
    return [
        f"{_quote(str(key))} = {to_toml(value, f'{prefix}{key}')}"
        for key, value in table.items() if value is not None
    ]


def _quote(text: str) -> str:
    special = r'["\\\x00-\x1f\x7f\ud800-\udfff]'
    return '"' + re.sub(special, lambda match: f"\\u{ord(match[0]):04x}", text) + '"'
