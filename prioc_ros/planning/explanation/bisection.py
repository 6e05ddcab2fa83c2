"""Finding the few causes among many suspects, by trying them in groups."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def narrowed(suspects: Sequence[T], matters: Callable[[Sequence[T]], bool]) -> Iterator[T]:
    """The suspects that are left when the groups that do not matter are dismissed.

    Only groups of 4, 8, 16 and so on are tried, so that lists which begin alike have their groups in common.
    """
    if len(suspects) <= 2:
        yield from suspects
        return
    half = 1 << (len(suspects) - 1).bit_length() - 1
    for group in (suspects[:half], suspects[half:]):
        if len(group) <= 2 or len(group).bit_count() > 1 or matters(group):
            yield from narrowed(group, matters)


def fewest(suspects: Sequence[T], suffice: Callable[[Sequence[T]], bool]) -> list[T]:
    """Of ``suspects`` that suffice together, those that cannot be spared."""
    needed: list[T] = []
    for index, suspect in enumerate(suspects):
        if not suffice([*needed, *suspects[index + 1 :]]):
            needed.append(suspect)
        elif suffice(needed):
            break
    return needed
