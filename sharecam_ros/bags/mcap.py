"""Reads an MCAP file from its start, which needs neither its index nor its end.

The format is described at https://mcap.dev/spec. rosbags refuses a whole file for a missing footer,
for messages out of order, and for one schema that it does not know, and rosbag2 writes all three.
"""

import io
import struct
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["MAX_UNPACKED_BYTES", "Entry", "read_mcap", "zstd"]

MAX_UNPACKED_BYTES = 2**30  # Of one chunk or one message.

_MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _STATISTICS = 2, 3, 4, 5, 6, 11
_DECOMPRESSORS = {"zstd": zstd.ZstdDecompressor, "lz4": lz4.frame.LZ4FrameDecompressor}


class Entry(NamedTuple):
    """A stored message or, without a time, only the declaration of its topic."""

    topic: str
    type_name: str
    time_ns: int | None = None
    data: bytes = b""


def read_mcap(path: Path) -> Iterator[Entry]:
    """Yield the file's entries in the order in which they were written.

    Raises:
        EOFError: The file was never finished. All that is whole has been yielded.
        ValueError: The file is damaged. The decompressors and `struct` raise their own errors too.
    """
    with path.open("rb") as stream:
        if not _MAGIC.startswith(stream.read(len(_MAGIC)).rstrip(b"\0")):
            raise ValueError("it does not begin as an MCAP file does")
        size = stream.seek(0, io.SEEK_END)
        stream.seek(max(size - len(_MAGIC), len(_MAGIC)))
        finished = stream.read() == _MAGIC
        stream.seek(len(_MAGIC))
        try:
            yield from _entries(_records(stream, size))
        except (EOFError, ValueError, struct.error) as error:
            if finished:
                raise ValueError(str(error) or "a record is longer than the file") from error
        if not finished:
            raise EOFError


def _entries(records: Iterator[tuple[int, bytes]]) -> Iterator[Entry]:
    types: dict[int, str] = {}
    channels: dict[int, Entry] = {}
    count = 0
    for opcode, body in records:
        if opcode == _SCHEMA:
            types[struct.unpack_from("<H", body)[0]] = _string(body, 2)
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            channels[channel] = Entry(_string(body, 4), types.get(schema, "unknown type"))
            yield channels[channel]
        elif opcode == _MESSAGE:
            channel, _, time_ns, _ = struct.unpack_from("<HIQQ", body)
            if channel not in channels:
                raise ValueError("a message belongs to no topic")
            count += 1
            yield Entry(*channels[channel][:2], time_ns, body[22:])
        elif opcode == _STATISTICS and (stated := struct.unpack_from("<Q", body)[0]) > count:
            raise ValueError(f"it lists {stated:,} messages, and has {count:,}")


def _records(stream: BinaryIO, end: int) -> Iterator[tuple[int, bytes]]:
    """Yield each record's opcode and body, with those inside a chunk in the chunk's place."""
    while stream.tell() < end:
        opcode, length = struct.unpack("<BQ", stream.read(9))
        if opcode == _FOOTER:
            return
        if not opcode:  # After a power cut, the end of a file may be zeros.
            raise EOFError
        body = stream.read(min(length, end - stream.tell()))
        if opcode == _CHUNK:
            content = _chunk_content(body, whole=len(body) == length)
            yield from _records(io.BytesIO(content), len(content))
        if len(body) < length:
            raise EOFError
        yield opcode, body


def _chunk_content(body: bytes, whole: bool) -> bytes:
    size, checksum = struct.unpack_from("<QI", body, 16)
    compression = _string(body, 28)
    content = body[40 + len(compression) :]
    if compression:
        if compression not in _DECOMPRESSORS or size > MAX_UNPACKED_BYTES:
            raise ValueError(f"cannot unpack a chunk of {size:,} bytes with {compression!r}")
        content = _DECOMPRESSORS[compression]().decompress(content, size)
    if whole and (len(content) != size or checksum not in (0, zlib.crc32(content))):
        raise ValueError("a chunk does not match its size or its checksum")
    return content


def _string(body: bytes, offset: int) -> str:
    (length,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + length].decode()
