"""Text as editors and spreadsheets save it."""

import codecs
import gzip
import zlib
from pathlib import Path

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    if data[1:2] == b"\0":
        return "utf-16-le"
    if data[:1] == b"\0":
        return "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        # Some valid UTF-8 among the rest means two encodings in one file.
        return "cp1252" if data.decode(errors="ignore").isascii() else "utf-8"
    return "utf-8"


def is_unicode(path: Path) -> bool:
    return _encoding(path.read_bytes()) != "cp1252"


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The first `count`, or all. A gzip file is unpacked."""
    with path.open("rb", buffering=0) as file:
        is_packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        if not is_packed:
            return file.read(count)
        try:
            return gzip.GzipFile(fileobj=file).read(count)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is a damaged gzip file: {error}") from None


def read_text(path: Path, encoding: str | None = None, errors: str = "strict") -> str:
    """The file's text with newlines as \\n. What is not Unicode is taken as Windows-1252."""
    return decoded(path, read_bytes(path), encoding, errors)


def decoded(path: Path, data: bytes, encoding: str | None, errors: str) -> str:
    try:
        text = data.decode(encoding or _encoding(data), errors)
    except LookupError:
        raise ValueError(f"{encoding!r} is not a known text encoding, as cp1250 is.") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(
            f"{path}, line {line}: this is not text, or not in one encoding. Save it as UTF-8."
        ) from None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.partition("\0")[0].count("\n") + 1
        raise ValueError(f"{path}, line {line}: this is not text, since it holds a NUL character.")
    return text


def as_utf8(path: Path, data: bytes, encoding: str | None) -> bytes:
    """As `decoded`, but without a copy of plain text. Bytes that make no sense become U+FFFD."""
    if encoding or not data.isascii() or b"\0" in data:
        return decoded(path, data, encoding, "replace").encode(errors="replace")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
