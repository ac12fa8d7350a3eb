"""Checks a request's JSON against one of the shapes."""

from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from stip.errors import InputError

_T = TypeVar("_T")


@cache
def _adapter(shape: type) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


def validated(shape: type[_T], given: object, example: str) -> _T:
    if not isinstance(given, dict):
        raise InputError(f"expected an object such as {example}")
    key: type = shape  # mypy takes a generic class for unhashable
    try:
        checked: _T = _adapter(key).validate_python(given)
    except ValidationError as error:
        first = error.errors()[0]
        field = first["loc"][0] if first["loc"] else "a field's name"
        raise InputError(f"{field!r:.60}: {first['msg'][0].lower()}{first['msg'][1:]}") from None
    return checked
