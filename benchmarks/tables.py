"""Printing results as the docs have them."""

from collections.abc import Iterable, Sequence

OURS = "prioc_ros"


def millimetres(errors: Iterable[float]) -> str:
    return ", ".join(f"{1e3 * error:.2f}" for error in errors)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """As Markdown, with the columns aligned so that it reads in a terminal too. Empty columns are left out."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    widths = [max(3, *map(len, column)) for column in columns]
    lines = [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in zip(*columns, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"**{title}**\n", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)
