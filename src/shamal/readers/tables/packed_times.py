"""Fast parsing of a long column of times, which stays bytes so that no row becomes an object.

Half a million stamps hold only some thousand dates and some hundred times of day. Those alone
are parsed as text.
"""

import re

import numpy as np
import pandas as pd

WIDTH = 32
"""Bytes kept of each cell. A multiple of 8."""
STAMP = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}[ T][0-9]{1,2}:[ -~]{2,16}")
ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}(:[0-9]{2})?")
"""A stamp that pandas itself reads without making objects."""
_LONGEST_DATE = 10

Distinct = tuple[np.ndarray, list[str]]
"""For each row, its place in a list of texts."""


def split(cells: np.ndarray) -> tuple[Distinct, Distinct] | None:
    """Split the dates from the times of day. Return None if a cell lacks the space or the T."""
    cells = np.ascontiguousarray(cells, f"S{WIDTH}")
    text = cells.view("u1").reshape(-1, WIDTH)
    if text[:, -1].any():
        return None
    codes = np.empty((2, len(text)), "intp")
    texts: tuple[list[str], list[str]] = ([], [])
    left = np.ones(len(text), bool)
    # Dates without leading zeros differ in length.
    for gap in range(_LONGEST_DATE, 5, -1):
        here = left & ((text[:, gap] == ord(" ")) | (text[:, gap] == ord("T")))
        rows = slice(None) if here.all() else np.flatnonzero(here)
        for half, (start, stop) in enumerate([(0, gap), (gap + 1, WIDTH)] if here.any() else []):
            found, distinct = _distinct(text[rows], start, stop)
            codes[half, rows] = found + len(texts[half])
            texts[half].extend(distinct)
        left &= ~here
        if not left.any():
            return (codes[0], texts[0]), (codes[1], texts[1])
    return None


def _distinct(text: np.ndarray, start: int, stop: int) -> Distinct:
    """Number the different contents of the bytes from `start` to `stop`, eight at a time."""
    codes = np.zeros(len(text), "intp")
    for first in range(start, stop, 8):
        last = min(first + 8, stop)
        begin = min(first, WIDTH - 8)
        word = text[:, begin : begin + 8].view("<u8")[:, 0]
        word = word & np.uint64(256 ** (last - begin) - 256 ** (first - begin))
        if not word.any():
            break
        own, values = pd.factorize(word, size_hint=1024)
        codes = (
            own if first == start else pd.factorize(codes * len(values) + own, size_hint=1024)[0]
        )
    example = np.empty(codes.max() + 1, "intp")
    example[codes] = np.arange(len(codes))
    return codes, [bytes(row).rstrip(b"\0").decode("latin-1") for row in text[example, start:stop]]
