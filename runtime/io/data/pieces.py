"""A large text file in pieces of whole lines, so that each is worked on while it is in cache."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ddm.runtime.io.text import MIB


class NeedsDecoding(Exception):
    """The bytes do not stand for the text that `ddm.runtime.io.text.decode` would give."""


class Pieces:
    """UTF-8 or Windows-1252, as the bytes show, with lines that end in LF or CRLF."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.size = stream.seek(0, io.SEEK_END)
        stream.seek(0)
        start = stream.read(len(codecs.BOM_UTF8))
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise NeedsDecoding
        self.position = len(start) if start == codecs.BOM_UTF8 else 0
        # Left open until a byte beyond ASCII comes.
        self._encoding = "utf-8" if self.position else None

    def take(self, size: int) -> bytes:
        """At least one line. Empty at the end of the file. A lone CR is noticed by `text`."""
        self._stream.seek(self.position + size)
        size += len(self._stream.readline())
        self._stream.seek(self.position)
        piece = self._stream.read(size)
        if not piece:
            return piece
        if b"\0" in piece or piece.endswith(b"\x1a"):
            raise NeedsDecoding
        if not piece.endswith(b"\n"):
            piece += b"\n"
        self.position += len(piece)
        if self._encoding != "cp1252" and np.frombuffer(piece, np.uint8).max() > 127:
            self._settle_encoding(piece)
        return piece

    def _settle_encoding(self, piece: bytes) -> None:
        try:
            piece.decode()
            self._encoding = "utf-8"
        except UnicodeDecodeError:
            if self._encoding:
                raise NeedsDecoding from None
            self._encoding = "cp1252"

    def text(self, taken: bytes) -> str:
        text = taken.decode(self._encoding or "ascii", errors="replace").replace("\r\n", "\n")
        if "\r" in text:
            raise NeedsDecoding
        return text

    def lines(self) -> Iterator[str]:
        while line := self.take(0):
            yield self.text(line)

    def check_rest(self) -> None:
        """Only the encoding: how later lines end cannot change what was found before them."""
        while self.take(MIB):
            pass
