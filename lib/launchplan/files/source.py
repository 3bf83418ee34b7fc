"""Opening a file: its size, compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from .text import quoted

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

MOST_BYTES = 2 * 2**30
_BUFFER = 2**16
_SAMPLE = 4096  # the bytes from which the encoding is told
_PROGRESS_BAR = dict(desc="Reading", bytes=False, unit="B", unit_scale=True, delay=2, leave=False)

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = {  # UTF-32 first: its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"PAR1": "a Parquet file",
    b"\x93NUMPY": "a NumPy array",
    b"%PDF": "a PDF",
    b"SQLite format": "an SQLite database",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Digits and separators are the same in all common code pages, so a wrong guess can garble a
# label but never a time.
codecs.register_error("launchplan.western", _as_western)


def too_large(what: str, limit: int) -> ValueError:
    return ValueError(
        f"The file is too large: the limit for {what} is {limit // 2**20:,} MiB. "
        "Save the column of times alone as CSV, or a random sample of the rows."
    )


class _Metered(io.RawIOBase):
    """Enforces the limit where the size is not known beforehand: pipes and compressed files."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._bytes = stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        self._bytes += len(data)
        if self._bytes > MOST_BYTES:
            raise too_large("any file", MOST_BYTES)
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_bytes(source: Source, progress: bool) -> Iterator[Any]:
    """The file's bytes, decompressed. Any failure to read them becomes a ValueError."""
    name = quoted(os.fspath(source)) if isinstance(source, str | os.PathLike) else "the input"
    try:
        with ExitStack() as stack:
            stream, size = _open(source, stack)
            if size is not None and size > MOST_BYTES:
                raise too_large("any file", MOST_BYTES)
            if progress:
                from tqdm import tqdm

                stream = stack.enter_context(tqdm.wrapattr(stream, "read", size, **_PROGRESS_BAR))
            data = io.BufferedReader(_Metered(stream), _BUFFER)
            for magic, decompress in _COMPRESSIONS.items():
                if data.peek().startswith(magic):
                    plain = stack.enter_context(decompress(data))
                    data = io.BufferedReader(_Metered(plain), _BUFFER)
            yield data
    except FileNotFoundError:
        raise ValueError(f"No such file: {name} was not found. Check the path.") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ValueError(f"Cannot read {name}: {reason}.") from None


def _open(source: Source, stack: ExitStack) -> tuple[IO[bytes], int | None]:
    if source == "-":
        if sys.stdin is None:
            raise ValueError("Standard input is closed. Give the path of a file.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, str | os.PathLike):
        file = stack.enter_context(open(os.path.expanduser(source), "rb"))  # noqa: SIM115
        return file, os.fstat(file.fileno()).st_size or None
    if not hasattr(source, "read"):
        raise ValueError(f"Give a path or an open file, not a {type(source).__name__}.")
    stream: Any = source
    if isinstance(stream.read(0), str):
        return io.BytesIO(stream.read(MOST_BYTES + 1).encode("utf-8-sig", "replace")), None
    return stream, None


def decode(data: io.BufferedReader, encoding: str | None) -> IO[str]:
    """The text, with every kind of line end as a newline."""
    start = data.peek()[:_SAMPLE]
    for magic, kind in _NOT_READ.items():
        if start.startswith(magic):
            raise ValueError(f"This is {kind}, which cannot be read. Save it as CSV or xlsx.")
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_encoding(start)
    try:
        errors = "launchplan.western" if encoding.startswith("utf-8") else "replace"
        sample = start.decode(encoding, errors)
        text = io.TextIOWrapper(data, encoding, errors)
    except (LookupError, UnicodeError):
        raise ValueError(
            f"Unknown encoding {quoted(encoding)}. Examples: utf-8, cp1251, shift_jis."
        ) from None
    controls = len(re.findall(r"[\0-\x08\x0e-\x19]", sample))
    if controls > 2 + len(sample) / 20:  # text has a stray one at most; random bytes, one in 12
        raise ValueError(
            "This is a binary file, not a table of times. Save it as CSV or xlsx. (vegeta's "
            "results need `vegeta encode`. Gatling's newer, binary log is not read.)"
        )
    return text


def _unmarked_encoding(start: bytes) -> str:
    """In UTF-16, every other byte of a table of numbers is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
