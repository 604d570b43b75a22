"""A file of JSON lines that only grows, and that one process at a time may have open."""

from __future__ import annotations

import codecs
import errno
import json
import os
import re
import sys
import weakref
from pathlib import Path
from typing import Any, BinaryIO

from direct_sampler.integration import warn

# What editors on Windows may put first, and the encoding of what follows.
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_BLANK = re.compile(r"[\s\0\x1a]*")
_open_journals: weakref.WeakSet[Journal] = weakref.WeakSet()


class Journal:
    """Opening and reading change nothing. The system frees the lock when the process dies."""

    def __init__(self, path: Path) -> None:
        if not path.parent.is_dir():
            raise FileNotFoundError(f"checkpoint {str(path)!r}: its folder does not exist.")
        if path.exists() and not path.is_file():
            kind = IsADirectoryError if path.is_dir() else OSError
            raise kind(f"checkpoint {str(path)!r} is a folder, a pipe or a device, not a file.")
        self._path, self._encoding, self._lead = path, "utf-8", ""
        self._end = 0  # Of the last whole entry.
        self._file = open(path, "a+b", buffering=0)  # noqa: SIM115
        _open_journals.add(self)
        try:
            self._lock()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def read(self, opening: str) -> list[tuple[int, Any]]:
        """Each entry with the number of its line. A torn last one is left out.

        The first entry is torn only if it begins like `opening`; else this is someone else's file.
        """
        self._file.seek(0)
        content = self._file.read()
        mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
        self._encoding = _MARKS.get(mark, "utf-8")
        errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        text = content[len(mark) :].decode(self._encoding, errors)
        decoder = json.JSONDecoder()
        entries: list[tuple[int, Any]] = []
        end, line, counted = 0, 1, 0
        while (start := _skip_blanks(text, end)) < len(text):
            line, counted = line + text.count("\n", counted, start), start
            try:
                entry, end = decoder.raw_decode(text, start)
            except (ValueError, RecursionError) as error:
                rest = text[start:].rstrip("\0\r\n ")
                if not (entries or opening.startswith(rest[: len(opening)])):
                    raise ValueError("it is not a checkpoint of DirectSearchCV") from None
                if re.search("[\r\n]", rest) or not isinstance(error, json.JSONDecodeError):
                    raise ValueError(f"line {line} is damaged: {error}") from None
                break
            entries.append((line, entry))
        if text[end : end + 1] == "\n":
            end += 1
        elif entries:
            self._lead = "\n"
        self._end = len(mark) + len(text[:end].encode(self._encoding, errors))
        return entries

    def clear(self) -> None:
        self._file.truncate(0)
        self._end, self._encoding, self._lead = 0, "utf-8", ""

    def append(self, *entries: Any, syncs: bool = False) -> None:
        """Write entries, which survive the process; with `syncs`, a power cut too."""
        lines = (json.dumps(entry, allow_nan=False, separators=(",", ":")) for entry in entries)
        data = (self._lead + "\n".join(lines) + "\n").encode(self._encoding)
        try:
            if self._file.seek(0, os.SEEK_END) > self._end:  # An earlier write was torn.
                self._file.truncate(self._end)
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            if syncs:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise type(error)(error.errno, error.strerror, str(self._path)) from None
        self._end, self._lead = self._end + len(data), ""

    def _lock(self) -> None:
        try:
            _lock_or_raise(self._file)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise ValueError(
                    f"checkpoint {str(self._path)!r} is in use by another search that is still "
                    "running. Wait for it, or give each search its own path."
                ) from None
            warn(
                f"checkpoint {str(self._path)!r} cannot be locked on this file system "
                f"({error.strerror}). Make sure that no other search uses it."
            )


def _skip_blanks(text: str, position: int) -> int:
    match = _BLANK.match(text, position)
    return match.end() if match else position


if sys.platform == "win32":
    import msvcrt

    def _lock_or_raise(file: BinaryIO) -> None:
        file.seek(2**31 - 2)  # A locked byte cannot be read, so it lies beyond the entries.
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock_or_raise(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _close_inherited() -> None:
        """A forked worker would keep the lock for as long as it outlives the search."""
        for journal in _open_journals:
            journal.close()

    os.register_at_fork(after_in_child=_close_inherited)
