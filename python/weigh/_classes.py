"""The user's classes and instances as lines of a program.

A class is written from what it is now and not from its source, which a notebook does not keep, and which might give
other values if it ran again.  Its methods are written as functions.  An instance is filled in without its __init__.
"""

import collections
import dataclasses
import enum
import reprlib
from collections.abc import Iterator
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, SimpleNamespace
from typing import Any

from weigh._literals import Literals
from weigh._objects import IDLE_BASES, attributes_of, is_named_tuple
from weigh._values import write_string

_GENERATED = ("<string>", dataclasses.__file__, enum.__file__, collections.__file__, reprlib.__file__)
_UNUSED_MEMBERS = ("__del__", "__getstate__", "__setstate__", "__reduce__", "__subclasshook__", "__class_getitem__")


def write_instance(out: Literals, name: str, instance: Any) -> None:
    module = out.module("_python")
    kind = f"{module}.Namespace" if type(instance) is SimpleNamespace else out.literal(type(instance), name)
    out.add(f"{name} = {module}.new({kind})")
    if isinstance(instance, list | dict):
        base, method = ("list", "extend") if isinstance(instance, list) else ("dict", "update")
        out.add(f"{out.builtin(base)}.{method}({name},{out.contents(instance, name)})")
    for attribute, value in attributes_of(instance).items():
        written = out.if_usable(value, f"the attribute {attribute}")
        out.add(f"{module}.store({name},{write_string(_unmangled(attribute, type(instance)))},{written})")


def write_class(out: Literals, name: str, kind: Any) -> None:
    bases = [out.literal(base, name) for base in kind.__bases__ if base not in IDLE_BASES]
    decorator, fields = "", dict[str, str]()
    if is_named_tuple(kind):
        bases, defaults = [f"{out.module('typing')}.NamedTuple"], vars(kind)["_field_defaults"]
        fields = {
            x: ": 0" + (f" = {out.literal(defaults[x], x)}" if x in defaults else "") for x in vars(kind)["_fields"]
        }
    elif issubclass(kind, enum.Enum):
        fields = {x: f" = {out.literal(member.value, x)}" for x, member in kind.__members__.items()}
        if kind.__bases__[0] in (int, str):
            bases = [f"{out.module('enum')}.{'IntEnum' if issubclass(kind, int) else 'StrEnum'}"]
    elif parameters := vars(kind).get("__dataclass_params__"):
        options = ",".join(f"{x}={getattr(parameters, x)}" for x in ("init", "eq", "order", "frozen"))
        decorator = f"@{out.module('dataclasses')}.dataclass({options})"
        own = vars(kind).get("__annotations__", {})
        fields = {each.name: _field(out, each) for each in dataclasses.fields(kind) if each.name in own}
    members = {x: value for x, value in _members(out, kind) if x not in fields}
    # What is no method may be an instance of the class, so it is set afterwards.
    inside = {x: out.if_usable(value, x) for x, value in members.items() if hasattr(type(value), "__get__")}
    out.add(*[decorator] * bool(decorator), f"class {name}({','.join(bases)}):", " pass")
    out.add(*(f" {x}{text}" for x, text in fields.items()), *(f" {x} = {text}" for x, text in inside.items()))
    for x in members.keys() - inside.keys():
        out.add(f"{out.module('_python')}.store({name},'{x}',{out.if_usable(members[x], x)})")


def _field(out: Literals, field: dataclasses.Field[Any]) -> str:
    given = {"default": field.default, "default_factory": field.default_factory}
    given |= {option: False for option in ("init", "repr", "compare") if not getattr(field, option)}
    given |= {"kw_only": True} if field.kw_only is True else {}
    texts = [
        f"{x}={out.if_usable(value, field.name)}" for x, value in given.items() if value is not dataclasses.MISSING
    ]
    return f": 0 = {out.module('dataclasses')}.field({','.join(texts)})" if texts else ": 0"


def _members(out: Literals, kind: type) -> Iterator[tuple[str, object]]:
    """Its special methods, and what the program mentions.  The rest, such as a `plot`, may use anything."""
    for name, value in vars(kind).items():
        function = getattr(value, "__func__", value)
        if isinstance(value, MemberDescriptorType | GetSetDescriptorType) or name in _UNUSED_MEMBERS:
            continue
        if isinstance(function, FunctionType) and function.__code__.co_filename in _GENERATED:
            continue
        name = _unmangled(name, kind)
        if name.startswith("__") and name.endswith("__"):
            if isinstance(function, FunctionType) or (name == "__match_args__" and not dataclasses.is_dataclass(kind)):
                yield name, value
        elif name.startswith("_") and (name == "_abc_impl" or is_named_tuple(kind) or name.endswith("_")):
            continue
        elif name in out.plan.members or out.mentioned & {name, "*"}:
            yield name, value
        else:
            out.left_out.add(name)


def _unmangled(name: str, kind: type) -> str:
    """The language does not put a class's name before a private one."""
    prefix = next((f"_{base.__name__}" for base in kind.__mro__ if name.startswith(f"_{base.__name__}__")), "")
    return name.removeprefix(prefix)
