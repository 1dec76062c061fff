"""A large text file in pieces of whole lines, so that each is worked on while it is in cache."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ddm.text import MIB

_CR, _LF = b"\r\n"


class NeedsDecoding(Exception):
    """The bytes do not stand for the text that `ddm.text.decode` would give."""


class Pieces:
    """UTF-8 or Windows-1252, as the first piece shows, with lines that end in LF or CRLF."""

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
        """At least one line. Empty at the end of the file."""
        self._stream.seek(self.position)
        piece = self._stream.read(size) + self._stream.readline()
        if not piece:
            return piece
        if b"\0" in piece or piece.endswith(b"\x1a"):
            raise NeedsDecoding
        if piece[-1] != _LF:
            piece += b"\n"
        self.position += len(piece)
        data = np.frombuffer(piece, np.uint8)
        if b"\r" in piece and ((data[:-1] == _CR) > (data[1:] == _LF)).any():
            raise NeedsDecoding
        if self._encoding != "cp1252" and data.max() > 127:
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
        return taken.decode(self._encoding or "ascii", errors="replace").replace("\r\n", "\n")

    def lines(self) -> Iterator[str]:
        while line := self.take(0):
            yield self.text(line)

    def check_rest(self) -> None:
        while self.take(MIB):
            pass
