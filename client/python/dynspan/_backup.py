"""Backups as files, in the same format as the command line's. docs/storage.md describes it."""

import bz2
import gzip
import lzma
import os
import re
import struct
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from google.protobuf.message import DecodeError

from dynspan._connection import File
import dynspan.v1.dynspan_pb2 as pb

_FORMAT = 1
_HEAD = struct.Struct("<II")  # Of each part: its size, and its checksum.
_MOST_PART_BYTES = 4 << 20
_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def write_backup(parts: Iterable[Any], path: File) -> int:
    """Returns the backup's revision. The file appears whole or not at all, for its owner only."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is not a regular file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    descriptor, draft = tempfile.mkstemp(prefix=f"{target.name}.partial-", dir=target.parent)
    try:
        with open(descriptor, "wb") as file:
            file.write(b"dynspan backup, format %d\n" % _FORMAT)
            for part in parts:
                if part.HasField("header"):
                    revision = int(part.header.revision)
                data = part.SerializeToString()
                file.write(_HEAD.pack(len(data), zlib.crc32(data)) + data)
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, target)
    finally:
        Path(draft).unlink(missing_ok=True)
    if os.name == "posix" and os.access(target.parent, os.R_OK):  # The new name must last too.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    return revision


def _read_parts(file: Any) -> Iterator[Any]:
    line = re.fullmatch(rb"dynspan backup, format (\d+)\n", file.readline(64))
    if line is None:
        raise ValueError("it is not a backup, or was copied as text")
    if int(line[1]) != _FORMAT:
        raise ValueError(f"it has format {int(line[1])}, and this version reads up to {_FORMAT}")

    def read(size: int) -> bytes:
        if len(data := bytes(file.read(size))) < size:
            raise ValueError(f"it is cut short at byte {file.tell()}")
        return data

    while True:
        damage = ValueError(f"the part at byte {file.tell()} is damaged")
        size, checksum = _HEAD.unpack(read(_HEAD.size))
        if not 0 < size <= _MOST_PART_BYTES or zlib.crc32(data := read(size)) != checksum:
            raise damage
        part = pb.BackupPart.FromString(data)
        if part.HasField("end") and file.read(1):
            raise ValueError(f"more follows its end, at byte {file.tell() - 1}")
        yield part
        if part.HasField("end"):
            return


def read_backup(path: File) -> Iterator[Any]:
    """Its parts. It raises ValueError, naming the file and the place, at one that is damaged."""
    with open(path, "rb") as raw:
        start = raw.peek(5)
        unpack = next((one for mark, one in _PACKINGS.items() if start.startswith(mark)), None)
        try:
            yield from _read_parts(unpack(raw) if unpack else raw)
        except (ValueError, DecodeError, EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise ValueError(f"{path}: {error}") from None
