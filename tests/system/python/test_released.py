"""What has been released may only grow: every line of released.txt must stay true.

To record additions before a release, run this test with WEIGH_RELEASE=1.
"""

import inspect
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import weigh
from cli.harness import output_of
from weigh._options import Request

RECORD = Path(__file__).with_name("released.txt")
HEADER = Path(__file__).resolve().parents[3] / "include" / "weigh.h"


def c_surface() -> Iterator[str]:
    text = " ".join(re.sub(r"/\*.*?\*/|^#[^\n]*", "", HEADER.read_text(), flags=re.DOTALL | re.MULTILINE).split())
    yield from re.findall(r"WG_API ([^;]*);", text)
    yield from re.findall(r"WG_\w+ = \d+", text)
    yield from re.findall(r"typedef [\w ]+;", text)
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text):
        for position, fields in enumerate(body.split(";")[:-1]):
            yield f"{name} {position}: {fields.strip()}"


def parameters(name: str, function: Any) -> Iterator[str]:
    yield name
    if inspect.isfunction(function):
        for position, parameter in enumerate(inspect.signature(function).parameters.values()):
            place = "by name" if parameter.kind >= parameter.KEYWORD_ONLY else position
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            if parameter.name != "self":
                yield f"{name} {place}: {parameter.name}{default}"


def members(exported: type) -> set[str]:
    """A method may move to a base class of the package, or be left to that of a dict."""
    own = {member for base in exported.__mro__ if base.__module__.startswith("weigh") for member in vars(base)}
    return own | ({"get", "items", "keys", "values"} if issubclass(exported, dict) else set())


def python_surface() -> Iterator[str]:
    yield from (f"keyword {name}" for name in Request.__annotations__)
    for name in weigh.__all__:
        exported = getattr(weigh, name)
        yield from parameters(name, exported)
        for member in members(exported) if inspect.isclass(exported) else ():
            if not member.startswith("_"):
                yield from parameters(f"{name}.{member}", inspect.getattr_static(exported, member))
    coin = weigh.loads("query(flip(param('p', 0.5)), 'heads')")
    for result in (coin.run(), coin.cost(), coin.mpe(), coin.sample(1), coin.learn({"heads": [True, False]})):
        yield from (f"{type(result).__name__}.{name}" for name in vars(result) if not name.startswith("_"))


def test_nothing_that_was_released_has_changed() -> None:
    flags = re.findall(r"(?<![\w-])(?:--[a-z][\w-]*|-[a-z]\b)", output_of("--help"))
    surfaces = {"C": c_surface(), "Python": python_surface(), "command": flags}
    present = {f"{name}: {line}" for name, lines in surfaces.items() for line in lines}
    assert set(RECORD.read_text().splitlines()) - present == set()
    if os.environ.get("WEIGH_RELEASE"):
        RECORD.write_text("".join(f"{line}\n" for line in sorted(present)))
