"""A function's keyword-only arguments, and how a parameter that was given as text reaches one."""

import functools
import inspect
import typing
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import FiniteFloat, TypeAdapter, ValidationError

Kind = Literal["boolean", "number"]
_READERS: dict[Kind, tuple[TypeAdapter[Any], str]] = {
    "boolean": (TypeAdapter(bool), "true or false"),
    "number": (TypeAdapter(int | FiniteFloat), "a finite number"),
}


class Keyword(NamedTuple):
    required: bool
    kind: Kind | None
    """By its annotation, or else its default. None where text may be meant."""
    whole: bool = False
    """It is an `int` there, and so 2.0 is handed over as 2, which can index and count."""

    def read(self, value: Any) -> Any:
        """As a scenario's own field of that kind would: YAML's `no` and JSON's "0.9" are text."""
        if self.whole and isinstance(value, float) and value.is_integer() and abs(value) < 2**31:
            return int(value)
        if self.kind is None or not isinstance(value, str):
            return value
        reader, expected = _READERS[self.kind]
        try:
            return reader.validate_python(value)
        except ValidationError:
            raise ValueError(
                f"expected {expected}, as the argument's annotation or default is one, found the "
                f"text {value!r}; if it takes text too, add `| str` to its annotation"
            ) from None


def bound_keywords(function: Callable[..., Any]) -> frozenset[str]:
    """Those that a `functools.partial` has fixed."""
    function = inspect.unwrap(function, stop=lambda one: isinstance(one, functools.partial))
    if not isinstance(function, functools.partial):
        return frozenset()
    return frozenset(function.keywords) | bound_keywords(function.func)


def keyword_of(argument: inspect.Parameter, names: dict[str, Any]) -> Keyword:
    """`names` are the function's globals, for an annotation that was kept as text."""
    types: list[Any] = [type(argument.default)]
    with suppress(Exception):  # Its names may exist only for a type checker.
        holder = type("Holder", (), {"__annotations__": {"value": argument.annotation}})
        hint = typing.get_type_hints(holder, names)["value"]
        if hint not in (argument.empty, Any):
            is_union = typing.get_origin(hint) in (typing.Union, UnionType)
            types = list(typing.get_args(hint)) if is_union else [hint]
    kinds = {_kind(one) for one in types if one is not NoneType}
    kind, whole = kinds.pop() if len(kinds) == 1 else None, int in types and float not in types
    return Keyword(argument.default is argument.empty, kind, whole)


def _kind(cls: Any) -> Kind | None:
    if not isinstance(cls, type):
        return None
    if issubclass(cls, bool | np.bool_):
        return "boolean"
    return "number" if issubclass(cls, Real) else None
