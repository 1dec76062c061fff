"""Many cells of bytes go in; float64 comes out, rounded as `float` rounds it, or NaN.

Only a sign, digits with at most one decimal mark, and an exponent are understood. NaN means
that a cell is something else, and says nothing against it.

The last bytes of each cell are taken as little-endian words of eight, the last word first, so
that every step is one pass of NumPy over all cells. What that leaves is given to `float`.
"""

from __future__ import annotations

import math
import re
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Places: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]

# Room for 19 digits, which is all that 64 bits hold, after a mark and a few zeros.
_REACH = 24
_EACH_BYTE = 0x0101010101010101
_ZERO = ord("0")
# Row k, column n masks what word k from the end has of the last n bytes.
_LAST_BYTES = np.array(
    [
        [2**64 - 2 ** (64 - 8 * min(max(n - 8 * k, 0), 8)) for n in range(_REACH + 1)]
        for k in range(3)
    ],
    np.uint64,
)
# Times word k from the end, whose only nonzero byte is 1, the top byte counts from there on.
_COUNTERS = np.arange(1, _REACH + 1, dtype=np.uint8).view(np.uint64)
_JOINS = ((np.uint16, 8, 10), (np.uint32, 16, 100), (np.uint64, 32, 10_000))
_NUMBER = {
    mark: re.compile(rf"[+-]?(?=[{mark}]?\d)\d*+([{mark}]\d*+)?(?:[eE][+-]?\d++)?".encode())
    for mark in ".,"
}
# Cells with exponents are quicker one by one while their share is below this.
_FEW = 0.01
_SAMPLE_STEP = 37
# Integers up to 2^53 and powers up to 10^22 are exact in float64.
_EXACT_INTEGER, _EXACT_POWER = 2**53, 22
_TENS = np.array([float(10**power) for power in range(_EXACT_POWER + 1)])
# Up to this power of ten, no term in `_times_power` overflows or loses digits to underflow.
_MAX_POWER = 270
# Keeps the leading 26 bits of a float64, so that the product of two such is exact.
_LEADING_BITS = np.uint64(2**64 - 2**27)
# Eight times the bound on the relative error in `_times_power`.
_ROUNDING_MARGIN = 2.0**-72


class Numbers(NamedTuple):
    """`decimals` counts the digits after the mark, and is -1 without one."""

    values: NDArray[np.float64]
    decimals: Places


def parse(data: Bytes, starts: Places, ends: Places, mark: str) -> Numbers:
    """The cells are `data[start:end]`, and a byte follows each. `data` has whole words."""
    is_negative, firsts = signs(data, starts)
    # Exponents of one to three digits with a sign, in a sample of the cells.
    letters = data.take(ends[::_SAMPLE_STEP, None] - (3, 4, 5), mode="clip") | 0x20 == ord("e")
    is_scientific = np.count_nonzero(letters) > _FEW * len(letters)
    lasts, exponents = _exponents(data, firsts, ends) if is_scientific else (ends, None)
    lengths = lasts - firsts
    words = last_words(data, lasts, lengths, _ZERO)
    decimals = _remove_mark(words, mark)
    integers, is_read = _integers(words)
    if lengths.min() < 2 or lengths.max() > _REACH:
        is_read &= (lengths > (decimals >= 0)) & (lengths <= _REACH)
    shifts = np.maximum(decimals, 0)
    if exponents is not None:
        shifts -= exponents
    values = _shifted(integers, shifts, is_read)
    values *= 1 - 2 * is_negative.view(np.int8)
    if not is_read.all():
        left = np.flatnonzero(~is_read)
        text = data.data
        cells = (text[a:b] for a, b in zip(starts[left].tolist(), ends[left].tolist(), strict=True))
        values[left], decimals[left] = zip(*(_one(cell, mark) for cell in cells), strict=True)
    return Numbers(values, decimals)


def _one(cell: memoryview, mark: str) -> tuple[float, int]:
    if not (found := _NUMBER[mark].fullmatch(cell)):
        return math.nan, -1
    value = float(found[0].replace(b",", b"."))
    return value if math.isfinite(value) else math.nan, len(found[1] or b"") - 1


def signs(data: Bytes, starts: Places) -> tuple[NDArray[np.bool_], Places]:
    first = data.take(starts)
    is_negative = first == ord("-")
    return is_negative, starts + (is_negative | (first == ord("+")))


def last_words(data: Bytes, ends: Places, lengths: Places, zero: int, most: int = 3) -> list[Words]:
    """Each byte is XORed with `zero`, and those before the cell are 0."""
    count = min(max(-(-int(lengths.max()) // 8), 1), most)
    whole = int(lengths.min()) // 8
    # Splicing aligned words is quicker than fetching unaligned ones.
    aligned, at = data.view(np.uint64), ends >> 3
    down = ends.view(np.uint64) & 7
    down <<= 3
    up = 64 - down
    words = []
    word = aligned.take(at, mode="clip")
    for place in range(count):
        at -= 1
        earlier = aligned.take(at, mode="clip")
        word <<= up
        word |= earlier >> down
        word ^= zero * _EACH_BYTE
        if place >= whole:
            word &= _LAST_BYTES[place].take(lengths, mode="clip")
        words.append(word)
        word = earlier
    return words


def _exponents(data: Bytes, starts: Places, ends: Places) -> tuple[Places, Places]:
    """Where each cell's digits end, and its exponent. A faulty one stays, and spoils the digits."""
    (word,) = last_words(data, ends, ends - starts, _ZERO, 1)
    letters = (word.view(np.uint8) | 0x20 == ord("E") ^ _ZERO).view(np.uint64)
    # The bytes from the first letter on. Without one, there are none.
    letters -= 1
    widths = 8 - (np.bitwise_count(letters & ~(letters + 1)) >> 3).view(np.int8)
    signed = data.take(ends - (widths - 1), mode="clip")
    is_negative = signed == ord("-")
    lengths = widths - 1 - (is_negative | (signed == ord("+")))
    word &= _LAST_BYTES[0].take(lengths, mode="clip")
    sizes, is_read = _integers([word])
    exponents = sizes.view(np.int64)
    exponents *= 1 - 2 * is_negative.view(np.int8)
    return ends - widths * (is_read & (lengths > 0)), exponents


def _remove_mark(words: list[Words], mark: str) -> Places:
    """Counts the decimals, and moves the other digits into the gap. Of two marks, one stays."""
    counts, touched = None, len(words)
    for place, word in enumerate(words):
        if (is_mark := word.view(np.uint8) == ord(mark) ^ _ZERO).any():
            count = is_mark.view(np.uint64)
            count *= _COUNTERS[place]
            if counts is None:
                counts, touched = count, place
            else:
                counts += count
    if counts is None:
        return np.full(len(words[0]), -1)
    counts >>= 56
    counts -= 1
    decimals: Places = counts.view(np.int64)
    # Without a mark, every byte stays.
    staying = decimals & 0xFF
    for place in range(touched, len(words)):
        word = words[place]
        moved = word << 8
        if place + 1 < len(words):
            moved |= words[place + 1] >> 56
        word ^= moved
        word &= _LAST_BYTES[place].take(staying, mode="clip")
        word ^= moved
    return decimals


def _integers(words: list[Words]) -> tuple[Words, NDArray[np.bool_]]:
    """The integers that the bytes spell, and whether they are digits and fit. Spends `words`."""
    integers = words[-1]
    is_read = np.ones(len(integers), bool)
    for word in reversed(words):
        if (digits := word.view(np.uint8)).max() > 9:
            is_read &= (digits > 9).view(np.uint64) == 0
        # Neighbours join into numbers of two digits, then four, then eight.
        for kind, bits, base in _JOINS:
            pairs: Any = word.view(kind)
            pairs *= (base << bits) + 1
            pairs >>= bits
        if word is not integers:
            integers *= 10**8
            integers += word
        elif len(words) == 3:
            is_read &= word < 1000
    return integers, is_read


def _shifted(integers: Words, shifts: Places, is_read: NDArray[np.bool_]) -> NDArray[np.float64]:
    """integers / 10^shifts. Clears `is_read` where the rounding is not certain."""
    unread = np.flatnonzero(~is_read)
    integers[unread] = shifts[unread] = 0
    least, most = shifts.min(), shifts.max()
    if least < 0 or most > _EXACT_POWER or integers.max() > _EXACT_INTEGER:
        if max(-least, most) > _MAX_POWER:
            is_read &= abs(shifts) <= _MAX_POWER
        return _times_power(integers, _MAX_POWER - shifts, is_read)
    # One operation on exact operands is correctly rounded.
    values = integers.view(np.int64).astype(float)
    if most:
        values /= _TENS.take(shifts, mode="clip")
    return values


@cache
def _powers() -> NDArray[np.float64]:
    """Each power of ten as its leading bits, and the rest rounded to float64."""
    ratios = [(10 ** max(k, 0), 10 ** max(-k, 0)) for k in range(-_MAX_POWER, _MAX_POWER + 1)]
    heads = np.array([top / bottom for top, bottom in ratios])
    heads.view(np.uint64)[:] &= _LEADING_BITS
    rests = [
        (top * below - above * bottom) / (bottom * below)
        for (top, bottom), (above, below) in zip(
            ratios, map(float.as_integer_ratio, heads), strict=True
        )
    ]
    return np.array([heads, rests])


def _times_power(
    integers: Words, places: Places, is_read: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """(a + b)(p + q) = ap + (aq + b(p + q)), where a and p have 26 bits, so that ap is exact.

    The other terms are each below 2^-25 ap, so their seven roundings cost less than 2^-75 ap.
    Rounding is monotone: if both ends of a wider interval round alike, so does the true product.
    """
    a = integers.astype(float)
    a.view(np.uint64)[:] &= _LEADING_BITS
    integers -= a.astype(np.uint64)
    b = integers.view(np.int64).astype(float)
    p, q = (each.take(places, mode="clip") for each in _powers())
    b *= p + q
    q *= a
    b += q
    a *= p
    margin = np.multiply(a, _ROUNDING_MARGIN, out=p)
    upper: NDArray[np.float64] = np.add(b, margin, out=q)
    lower = np.subtract(b, margin, out=b)
    upper += a
    lower += a
    is_read &= upper == lower
    return upper
