"""The keywords that loading and every question take."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict

from weigh._errors import unknown_name
from weigh._native import Handle
from weigh._values import FilePath, Frame, text_of, write_state


class Options(TypedDict, total=False):
    """As on the command line."""

    engine: Literal["auto", "bdd", "table", "search", "lifted"]
    exact: bool
    encoding: Literal["bitwise", "categorical"]
    rewrite: bool
    vector: Literal["auto", "scalar", "portable", "avx2", "avx512"]
    threads: int
    timeout: float
    memory: int | str
    tolerance: float
    tseitin: Literal["auto", "plain", "relaxed"]
    order: str | Iterable[str]
    layout: Literal["auto", "standard", "pgmpy", "pyagrum"]
    seed: int
    approximate: bool
    samples: float
    bound: float | Literal["auto"]
    strict: bool


class Request(Options, total=False):
    data: Mapping[str, Any] | Frame | FilePath
    evidence: Mapping[str, Any]
    query: str | Iterable[str]


# A later one replaces an earlier one of the same name.
Settings: TypeAlias = tuple[tuple[str, str], ...]


def names_of(given: object, what: str) -> tuple[str, ...]:
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(text_of(name, what) for name in names)


def _spell(name: str, value: object) -> str:
    if name not in Options.__annotations__:
        raise unknown_name("option", name, Request.__annotations__)
    if name == "samples" and isinstance(value, float) and value.is_integer():
        value = int(value)
    return ",".join(names_of(value, "a name in order")) if name == "order" else write_state(value, f"the option {name}")


def settings_of(options: Mapping[str, object]) -> Settings:
    return tuple((name, _spell(name, value)) for name, value in options.items() if value is not None)


def configure(handle: Handle, settings: Settings) -> Handle:
    for name, value in settings:
        handle.set_option(name, value)
    return handle
