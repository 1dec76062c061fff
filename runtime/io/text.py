"""The one place that opens a user's file: unpacking, size limits, encodings and line ends."""

from __future__ import annotations

import codecs
import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TypeAlias

from ddm.errors import Error, Span

PathLike: TypeAlias = str | os.PathLike[str]

MIB = 1 << 20
MAX_FILE_BYTES = 2048 * MIB
# Numbers as text pack about 10 to 1, and a decompression bomb about 1,000 to 1.
MAX_EXPANSION = 100
# Up to this size any expansion is harmless.
ALWAYS_UNPACKED_BYTES = 128 * MIB
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive, such as an .xlsx, .docx or .npz file",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office document",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_PACKINGS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_ENCODING_HELP = "save the file as UTF-8, or name its encoding with --encoding"


def suffix_of(path: PathLike) -> str:
    """The suffix that names the format, in lower case: `.mps` for `AFIRO.MPS.gz`."""
    name = Path(Path(path).name.lower())
    return Path(name.stem).suffix if name.suffix in PACKED_SUFFIXES else name.suffix


def size_in_words(size: float) -> str:
    return f"{size / (1024 * MIB):,.1f} GiB" if size >= 1024 * MIB else f"{size / MIB:,.0f} MiB"


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Name the file when it does not fit in memory."""
    try:
        yield
    except MemoryError:
        raise Error("there is not enough memory to read this file", Span(str(path))) from None


def unpacked_allowance(packed_size: int) -> int:
    return min(MAX_FILE_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * packed_size))


def too_large_unpacked(file: str, allowance: int) -> Error:
    return Error(
        f"the file unpacks to more than {size_in_words(allowance)}, the limit for its size",
        Span(file),
        "if you trust it, unpack it or save it without compression",
    )


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's contents, unpacked if gzip, bzip2 or xz packed them."""
    file = os.fspath(path)
    try:
        with open(file, "rb") as stream, reading(file):
            status = os.fstat(stream.fileno())
            if stat.S_ISCHR(status.st_mode) and not stream.isatty():
                raise Error(f"cannot read `{file}`: it is a device, not a file")
            # Pipes state no size, and some never end.
            size = status.st_size
            raw = b"" if size > limit else stream.read() if size else _read_past(stream, limit)
    except (OSError, ValueError) as error:
        raise _unreadable(file, error) from None
    if max(size, len(raw)) > limit:
        raise Error(f"the file is larger than the limit of {size_in_words(limit)}", Span(file))
    with reading(file):
        return _unpack(raw, file, min(limit, unpacked_allowance(len(raw))))


def _unreadable(file: str, error: Exception) -> Error:
    if isinstance(error, FileNotFoundError):
        return Error(f"cannot read `{file}`: there is no such file", help=_similar_file(file))
    if os.path.isdir(file):
        return Error(f"cannot read `{file}`: it is a folder")
    return Error(f"cannot read `{file}`: {cause_of(error)}")


def cause_of(error: Exception) -> str:
    """What the system or a library said, fit to end a sentence."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return shown(str(error) or type(error).__name__, 160)


def _similar_file(file: str) -> str | None:
    from difflib import get_close_matches

    folder, name = os.path.split(file)
    try:
        names = {each.lower(): each for each in os.listdir(folder or ".")}
    except OSError:
        return None
    close = get_close_matches(name.lower(), names, n=1, cutoff=0.8)
    return f"did you mean `{os.path.join(folder, names[close[0]])}`?" if close else None


def _read_past(stream: io.BufferedIOBase, limit: int) -> bytes:
    """Read to the end, or to just past the limit."""
    content = io.BytesIO()
    while content.tell() <= limit and (piece := stream.read(4 * MIB)):
        content.write(piece)
    return content.getvalue()


def _packing(raw: bytes) -> str | None:
    return next((name for name, start in _PACKINGS.items() if re.match(start, raw)), None)


def _unpack(raw: bytes, file: str, allowance: int) -> bytes:
    library = _packing(raw)
    if library is None:
        return raw
    try:
        with import_module(library).open(io.BytesIO(raw)) as stream:
            content = _read_past(stream, allowance)
    except MemoryError:
        raise
    except Exception as error:  # Each of the three libraries has exceptions of its own.
        raise Error(f"the packed file is damaged or cut short: {error}", Span(file)) from None
    if len(content) > allowance:
        raise too_large_unpacked(file, allowance)
    return content


def read_text(path: PathLike, limit: int = MAX_FILE_BYTES, encoding: str | None = None) -> str:
    with reading(path):
        return decode(read_bytes(path, limit), os.fspath(path), encoding)


def _binary_kind(raw: bytes) -> str | None:
    return next((kind for start, kind in _BINARY_KINDS.items() if raw.startswith(start)), None)


def decode(raw: bytes, file: str, encoding: str | None = None) -> str:
    """Text with `\\n` line ends. What the file marks about its encoding outranks `encoding`.

    Unmarked text that is not UTF-8 is read as Windows-1252. Digits and signs are the same in
    every code page, so a wrong choice can spoil a name, but never a number.
    """
    if kind := _binary_kind(raw):
        raise Error(f"this is {kind}, not plain text", Span(file), "save it as plain text")
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    chosen = marked or encoding or _wide_encoding(raw)
    try:
        text = raw.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        if chosen:
            line = raw[: error.start].decode("latin-1").count("\n") + 1
            raise Error(
                f"the text is not valid {chosen}", Span(file, line), _ENCODING_HELP
            ) from None
        text = raw.decode("cp1252", errors="replace")
    except (LookupError, ValueError):
        raise Error(
            f"`{chosen}` is not a known text encoding",
            help="common ones are utf-8, utf-16, cp1250, cp1251, cp1252, cp1253 and shift_jis",
        ) from None
    # DOS ended a file with Ctrl-Z, and some programs pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\r" in text:
        # A CRLF written through a Windows text stream becomes CR CR LF.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise Error("this is not a text file: it holds a zero byte", Span(file, line))
    return text


def _wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII characters fall."""
    start = raw[:4096]
    if b"\x00" not in start:
        return None
    zeros = tuple(2 * start[k::4].count(0) > len(start[k::4]) for k in range(4))
    encodings: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return encodings.get(zeros)


def shown(text: str, width: int = 60) -> str:
    """A piece of a user's file, made short and safe to print on a terminal."""
    short = text if len(text) <= width else text[: width - 3] + "..."
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in short)
