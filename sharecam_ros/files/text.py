"""Turns a file in any usual encoding into text with plain line ends."""

import codecs
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sharecam_ros.exceptions import InputError

__all__ = ["Document", "decode", "read_text"]

MAX_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark begins the same.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x89MCAP": "a bag; use 'sharecam replay'",
    b"SQLite format": "a database; if it is a bag, use 'sharecam replay'",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


class Document(NamedTuple):
    """A file's text, and the name by which messages call it."""

    name: str
    text: str


def read_text(path: str | Path, max_bytes: int = MAX_BYTES) -> Document:
    """Read a file, or standard input for `-`. Raises InputError."""
    name = "standard input" if path == "-" else str(path)
    try:
        if path != "-":
            with open(path, "rb") as stream:
                too_long = os.fstat(stream.fileno()).st_size > max_bytes
                data = None if too_long else _read_at_most(stream, max_bytes)
        elif sys.stdin is None:
            raise InputError("standard input is closed")
        else:
            data = _read_at_most(sys.stdin.buffer, max_bytes)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    if data is None:
        raise InputError(f"{name} is larger than the limit of {max_bytes / 2**20:g} MiB")
    return decode(data, name)


def decode(data: bytes, name: str) -> Document:
    """Decode UTF-8, UTF-16, UTF-32 or a Windows code page.

    Which code page a file is in cannot be known, so letters beyond ASCII may come out wrong.
    Digits, separators, the degree sign and the minus sign come out right.
    """
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name} is not text: it is {kind}")
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"{name}, line {line}: broken {encoding}: {error.reason}") from error
    else:
        text = _decode_narrow(data)
    # The csv module of Python 3.10 stops at a NUL, even in a column that nobody reads.
    text = text.lstrip("\ufeff").replace("\0", "\ufffd")
    text = text.removesuffix("\x1a")  # DOS's end of file, which `copy` still appends.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in text:  # Otherwise Unicode's line ends are part of somebody's name.
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return Document(name, text)


def _read_at_most(stream: BinaryIO, max_bytes: int) -> bytes | None:
    data = stream.read(max_bytes + 1)
    return data if len(data) <= max_bytes else None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, mostly ASCII text in UTF-16 has a zero in every other byte.
    head = data[:1024]
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first::2].count(0) > len(head) / 4:
            return encoding
    return None


def _decode_narrow(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode()
    # The one-byte code pages agree on where our two signs are. The East Asian ones do not.
    for code_page in ("cp932", "gbk", "cp949", "cp950"):
        with suppress(UnicodeDecodeError):
            text = data.decode(code_page)
            if "°" in text or "－" in text:
                return text
    # Byte by byte, so that UTF-8 with a few pasted legacy letters is read too.
    text = data.decode(errors="surrogateescape")
    # Excel's "CSV (MS-DOS)" and the console have the degree sign where the others have a letter.
    text = re.sub(r"(?<=[\d(\[ ])\udcf8", "°", text)
    for byte in range(0x80, 0x100):
        text = text.replace(chr(0xDC00 + byte), bytes([byte]).decode("cp1252", "replace"))
    return text
