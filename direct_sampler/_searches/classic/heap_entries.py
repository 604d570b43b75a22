"""A rectangle's value and number as twelve bytes, which sort from the best to the worst.

numpy makes a whole round of them at once, and Python compares them as quickly as numbers.
"""

from __future__ import annotations

from struct import Struct

import numpy as np

from ..._basics.arrays import FloatArray, IntArray

# Most significant bytes first, so that they sort as the integers do.
_FIELDS, _WHOLE = np.dtype([("key", ">i8"), ("rank", ">u4")]), np.dtype("V12")
# Arrays, because numpy takes longer over a Python number than over a narrow round.
_ZERO, _SIGN_SHIFT, _SIGN = np.array(0.0), np.array(63), np.array(-(2**63))

NO_ENTRY = b"\xff" * _WHOLE.itemsize
"""Sorts behind every entry."""


class EntryCode:
    """Of equal values the lowest *rank* is best. That is the number, with the bits of `flip`."""

    read_rank = Struct(">8xI").unpack

    def __init__(self, prefers_newest: bool) -> None:
        self.flip = 2**32 - 1 if prefers_newest else 0
        self._flip = np.array(self.flip)

    def ranks(self, numbers: IntArray) -> IntArray:
        ranks: IntArray = numbers ^ self._flip
        return ranks

    def number(self, entry: bytes) -> int:
        number: int = self.read_rank(entry)[0] ^ self.flip
        return number

    def pack(self, numbers: IntArray, values: FloatArray) -> list[bytes]:
        bits = (values + _ZERO).view(np.int64)  # -0.0 must tie with 0.0.
        fields = np.empty(len(bits), _FIELDS)
        # A float's bits rise with it, once the sign is flipped and, if negative, all others too.
        fields["key"] = bits ^ (bits >> _SIGN_SHIFT | _SIGN)
        fields["rank"] = numbers ^ self._flip if self.flip else numbers
        entries: list[bytes] = fields.view(_WHOLE).tolist()
        return entries

    def unpack(self, entries: list[bytes]) -> tuple[IntArray, FloatArray]:
        fields = np.frombuffer(b"".join(entries), _FIELDS)
        keys = fields["key"]
        return self.ranks(fields["rank"]), (keys ^ (~keys >> _SIGN_SHIFT | _SIGN)).view(np.float64)
