"""Checks for values where they enter. Files, Python and ROS all pass through these, and so get the same messages."""

import dataclasses
import difflib
import math
import numbers
import os
import re
import reprlib
from collections.abc import Callable, Collection, ItemsView, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, TypeVar

import numpy as np

from prioc_ros.arrays import Vector
from prioc_ros.errors import InputError, under_key

T = TypeVar("T")

# Far past any robot, and far enough below overflow to be squared and weighted.
LARGEST_NUMBER = 1e9
MAX_NAME_LENGTH = 1000
_NAMES_LISTED = 40
# The usual type comes first, because asking an abstract class takes longer than all the rest of a check.
_LISTS, _FLAGS, _REALS, _MAPPINGS = (list, tuple), (bool, np.bool_), (float, int, numbers.Real), (dict, Mapping)
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_NUMBER_HINTS = {
    _NUMBER: "Remove the quotes",
    r"[-+]?\d+,\d+": "Write decimals with a point",
    f"[−–—]{_NUMBER}": "Type the minus sign as a plain hyphen",
    rf"{_NUMBER}\s*([a-zA-Z°]+)": "Leave out the unit: values are in metres, radians, seconds and kilograms",
    r".*\bpi\b.*": "Expressions are not evaluated: write the value",
}


class FrozenMapping(Mapping[str, T]):
    """A read-only mapping that, unlike MappingProxyType, can be copied and sent to another process."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def items(self) -> ItemsView[str, T]:
        return self._items.items()

    def __repr__(self) -> str:
        return repr(self._items)


def describe(value: object) -> str:
    """What came, short enough for a message."""
    try:
        return "nothing" if value is None else reprlib.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"


def number(
    value: object, key: str, *, above: float | None = None, least: float | None = None, most: float | None = None
) -> float:
    """A finite number within the given bounds."""
    if isinstance(value, bool) or not isinstance(value, _REALS):
        written = value[:50] if isinstance(value, str) else ""
        hint = next((f". {hint}" for pattern, hint in _NUMBER_HINTS.items() if re.fullmatch(pattern, written)), "")
        raise InputError(f"expected a number, got {describe(value)}{hint}", key)
    if not abs(value) <= LARGEST_NUMBER:  # type: ignore[operator]
        finite = isinstance(value, numbers.Rational) or math.isfinite(value)
        wanted = f"a number no larger than {LARGEST_NUMBER:g}" if finite else "a finite number"
        raise InputError(f"expected {wanted}, got {describe(value)}", key)
    result = float(value)
    if above is not None and result <= above:
        raise InputError(f"must be above {above:g}, got {result:g}", key)
    if least is not None and result < least:
        raise InputError(f"must be at least {least:g}, got {result:g}", key)
    if most is not None and result > most:
        raise InputError(f"must be at most {most:g}, got {result:g}", key)
    return result


def vector(value: object, key: str, size: int = 3) -> Vector:
    """A list of ``size`` finite numbers."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, _LISTS) or len(items) != size:
        raise InputError(f"expected a list of {size} numbers, got {describe(items)}", key)
    for item in items:
        if type(item) is not float or not -LARGEST_NUMBER <= item <= LARGEST_NUMBER:
            return listed(items, key, number)
    return tuple(items)


def text(value: object, key: str) -> str:
    """A name: one line of text, not empty."""
    if not isinstance(value, str) or not value.strip():
        hint = ". Put it in quotes" if isinstance(value, numbers.Real) else ""
        raise InputError(f"expected a name, got {describe(value)}{hint}", key)
    if len(value) > MAX_NAME_LENGTH:
        raise InputError(f"a name cannot be longer than {MAX_NAME_LENGTH} characters, got {describe(value)}", key)
    if not value.isprintable() and _NOT_TEXT.search(value):
        raise InputError(f"a name cannot hold control characters, got {describe(value)}", key)
    return str(value)


def path_text(value: object) -> str:
    """A path or an address, as it was written."""
    return text(os.fspath(value) if isinstance(value, os.PathLike) else value, "")


def flag(value: object, key: str) -> bool:
    if not isinstance(value, _FLAGS):
        raise InputError(f"expected true or false, got {describe(value)}", key)
    return bool(value)


def instance(value: object, key: str, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InputError(f"expected a {kind.__name__}, got {describe(value)}", key)
    return value


def named(value: object, key: str, check: Callable[[Any, str], T]) -> Mapping[str, T]:
    """A read-only mapping from names to values that pass ``check``."""
    if not isinstance(value, _MAPPINGS):
        raise InputError(f"expected 'name: value' pairs, got {describe(value)}", key)
    return FrozenMapping({text(name, key): check(item, f"{key}.{name}") for name, item in value.items()})


def listed(value: object, key: str, check: Callable[[Any, str], T]) -> tuple[T, ...]:
    """A list of values that pass ``check``."""
    if not isinstance(value, _LISTS):
        raise InputError(f"expected a list, got {describe(value)}", key)
    return tuple([check(item, f"{key}[{index}]") for index, item in enumerate(value)]) if value else ()


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the names nearest to ``name``, or else lists them all."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    typed = str(name).lower()[:100]
    nearest = difflib.get_close_matches(typed, by_lower_case, n=3, cutoff=0.6)
    if nearest:
        scores = [difflib.SequenceMatcher(None, candidate, typed).ratio() for candidate in nearest]
        best = [by_lower_case[match] for match, score in zip(nearest, scores, strict=True) if score > scores[0] - 0.05]
        return f"Did you mean {' or '.join(map(repr, best))}?"
    names = list(by_lower_case.values())
    return f"Choose from: {some(names)}." if names else "There are none."


def some(names: Iterable[str]) -> str:
    """Names for a message: all of them, unless they are very many."""
    listing = list(names)
    more = f" and {len(listing) - _NAMES_LISTED} more" if len(listing) > _NAMES_LISTED else ""
    return ", ".join(listing[:_NAMES_LISTED]) + more


def keys(value: object, known: Collection[str], required: Iterable[str] = ()) -> dict[str, Any]:
    """A mapping with only ``known`` keys and all ``required`` ones."""
    if not isinstance(value, _MAPPINGS):
        raise InputError(f"expected 'key: value' pairs, got {describe(value)}")
    for key in value:
        if key not in known:
            raise InputError(
                f"unknown key. {suggest(key, known)}", key[:100] if isinstance(key, str) and key else describe(key)
            )
    for key in required:
        if key not in value:
            raise InputError("this key is required", key)
    return dict(value)


def record(value: object, key: str, kind: type[T]) -> T:
    """An instance of the dataclass ``kind``: ``value`` itself, or one built from a mapping of its fields."""
    if isinstance(value, kind):
        return value
    known, required, sections = _keys_of(kind)  # type: ignore[arg-type]
    with under_key(key):
        given = keys(value, known, required)
        for name in sections:
            # A section whose entries are all commented out is as good as absent.
            if name in given and given[name] is None:
                del given[name]
        return kind(**given)


@cache
def _keys_of(kind: type) -> tuple[list[str], list[str], list[str]]:
    """All that a dataclass takes, the required ones, and those that are sections."""
    fields = [field for field in dataclasses.fields(kind) if field.init]
    required = [field.name for field in fields if field.default is field.default_factory is dataclasses.MISSING]
    sections = [field.name for field in fields if field.default_factory is not dataclasses.MISSING]
    return [field.name for field in fields], required, sections


def settle(target: object, name: str, check: Callable[..., object], *arguments: object, **bounds: object) -> None:
    """Replace a field of a frozen dataclass by its checked value."""
    given = getattr(target, name)
    checked = check(given, name, *arguments, **bounds) if arguments or bounds else check(given, name)
    if checked is not given:
        object.__setattr__(target, name, checked)


def settle_changed(target: object, defaults: type, checks: Mapping[str, Callable[..., object]]) -> None:
    """As `settle`, for those of these fields that are not the very ``defaults`` of a class, as most are."""
    for name, check in checks.items():
        if getattr(target, name) is not getattr(defaults, name):
            settle(target, name, check)


def settle_optional(
    target: object, name: str, check: Callable[..., object], *arguments: object, **bounds: object
) -> None:
    """As `settle`, for a field that may be None."""
    if getattr(target, name) is not None:
        settle(target, name, check, *arguments, **bounds)
