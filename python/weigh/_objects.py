"""Telling what a Python value is to a model, without running any of the user's code."""

import abc
import builtins
import enum
import functools
import inspect
import sys
import typing
from types import MemberDescriptorType, ModuleType

from weigh import _language
from weigh._function import MISSING
from weigh._library import PACKAGES, package_of

# A program imports these, and then has weigh's own.
STANDARD_MODULES = (
    *("bisect", "collections", "copy", "dataclasses", "enum", "fractions", "functools", "heapq", "itertools", "math"),
    *("operator", "random", "statistics", "string", "typing"),
)
# They matter only to a type checker, or to a class that is never made.
IDLE_BASES = (object, abc.ABC, typing.Generic, typing.Protocol)
_METACLASSES = (type, abc.ABCMeta, enum.EnumType, type(typing.Protocol))


def builtin_name(value: object) -> str | None:
    """If it is one of Python's built-ins or the language's."""
    if value is NotImplemented:
        return "NotImplemented"
    name = getattr(value, "__name__", "") if inspect.isroutine(value) or isinstance(value, type) else ""
    return name if name and any(getattr(home, name, MISSING) is value for home in (_language, builtins)) else None


@functools.cache
def _standard_names() -> dict[int, tuple[str, str]]:
    modules = map(__import__, reversed(STANDARD_MODULES))
    members = ((module.__name__, name, value) for module in modules for name, value in vars(module).items())
    return {
        id(value): (module, name)
        for module, name, value in members
        if callable(value) and name[0] != "_" and package_of(value).lstrip("_") == module
    }


def standard_name(value: object) -> tuple[str, str] | None:
    """The module and the name of one of their functions or classes."""
    return _standard_names().get(id(value))


def is_standard_module(value: object) -> bool:
    return isinstance(value, ModuleType) and value.__name__ in STANDARD_MODULES


def is_named_tuple(kind: type) -> bool:
    """Itself, and not by inheritance."""
    return issubclass(kind, tuple) and "_fields" in vars(kind)


def is_users(value: object) -> bool:
    """Whether a function or a class is one whose source is read as a model's."""
    if isinstance(value, type):
        plain = type(value) in _METACLASSES and (is_named_tuple(value) or _is_users_package(package_of(value)))
        bases = (base for base in value.__bases__ if base not in (*IDLE_BASES, tuple, list, dict, int, str))
        return plain and all(is_users(base) or standard_name(base) for base in bases)
    return _is_users_package(package_of(value))


def _is_users_package(name: str) -> bool:
    """A module of the user's may have the name of one of Python's, such as `test` or `queue`."""
    file = getattr(sys.modules.get(name), "__file__", None)
    is_pythons = name in sys.stdlib_module_names and (not file or file.startswith(sys.base_prefix))
    return not is_pythons and name not in (*PACKAGES, "weigh", "torch", "jax", "jaxlib")


def attributes_of(instance: object) -> dict[str, object]:
    """Those that it stores, in its dict or in slots."""
    found = dict(getattr(instance, "__dict__", {})) if type(instance).__dictoffset__ else {}
    for kind in filter(is_users, type(instance).__mro__):
        for name, slot in vars(kind).items():
            if isinstance(slot, MemberDescriptorType) and hasattr(instance, name):
                found[name] = slot.__get__(instance)
    return found
