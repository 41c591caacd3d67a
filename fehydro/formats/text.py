"""The one place where a user's bytes become text."""

import codecs
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not data.strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"):
        raise InputError(f"{path} is empty. Export it again.")
    return data


def decoded(data: bytes) -> str:
    """Text with plain line ends. Bytes that are not Unicode are read as Windows-1252, which alters no number."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return (
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\x00")
    )


def read_text(path: Path) -> str:
    return decoded(read_bytes(path))


def other_readings(data: bytes) -> Iterator[str]:
    """For a text that does not parse. In East Asian code pages, a letter's second byte may be a backslash."""
    if not data.isascii() and "\ufffd" in data.decode(errors="replace"):
        for encoding in ("cp932", "gb18030", "cp950", "cp949"):
            with suppress(UnicodeDecodeError):
                yield decoded(data.decode(encoding).encode())
