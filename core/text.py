"""Reading users' text files, whatever saved them. This is the one place that decodes."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from pedtwin.core.errors import InputError

_log = logging.getLogger(__name__)

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "is a spreadsheet or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is a spreadsheet; save it as CSV",
    b"\x1f\x8b": "is compressed; unpack it",
}
# Western accents also decode as Shift-JIS, but to lone characters inside Latin words.
_JAPANESE = re.compile("[\u3000-\u9fff\uff01-\uff5e]{2}|(?<![A-Za-z])[\u3000-\u9fff](?![a-z])")
# What Windows-1252 makes of other scripts, and of UTF-8 with one bad byte.
_GARBLED = re.compile("[^\x00-\x7f]{4}|[\xc2\xc3][\xa0-\xbf]")


def read_text(path: str | Path, *, max_bytes: int) -> str:
    """The file's text, with "\\n" line ends, composed accents and no byte-order mark."""
    return as_utf8(path, read_bytes(path, max_bytes=max_bytes)).decode()


def read_bytes(path: str | Path, *, max_bytes: int) -> bytes:
    """The whole of a file or a pipe, unless it is too long."""
    too_long = InputError(f"{path}: is over the limit of {max_bytes / 2**20:g} MiB; split it")
    try:
        if (size := Path(path).stat().st_size) > max_bytes:
            raise too_long
        with Path(path).open("rb") as file:
            pieces = [file.read(size)]
            while piece := file.read(2**20):  # A pipe has no size.
                pieces.append(piece)
                if (size := size + len(piece)) > max_bytes:
                    raise too_long
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    return b"".join(pieces)


def as_utf8(path: str | Path, raw: bytes) -> bytes:
    """A file's contents as UTF-8, with "\\n" line ends. Large tables are parsed in this form."""
    for start, reason in _NOT_TEXT.items():
        if raw.startswith(start):
            raise InputError(f"{path}: {reason}")
    if not raw.isascii() or b"\0" in raw:
        # Names that look the same must be the same, in a site and in a table.
        text = unicodedata.normalize("NFC", _decode(path, raw))
        raw = text.replace("\ufeff", "").replace("\u00a0", " ").encode()
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    raw = raw.removesuffix(b"\x1a")  # The end mark of DOS.
    if (place := raw.find(b"\0")) >= 0:
        line = raw.count(b"\n", 0, place) + 1
        raise InputError(f"{path}: line {line}: holds binary data; give a text file")
    return raw


def _decode(path: str | Path, raw: bytes) -> str:
    marked = _marked_encoding(raw)
    try:
        return raw.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked is None and b"\0" not in raw and (legacy := _decode_legacy(raw)) is not None:
            _log.warning(
                "%s: is not UTF-8, and was read as %s; if names look wrong, save it as UTF-8",
                path,
                legacy[0],
            )
            return legacy[1]
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: is not {(marked or 'utf-8').upper()} text, or is cut off; "
            "save it as UTF-8"
        ) from None


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each digit and Latin letter.
    even, odd, half = raw[:4096:2].count(0), raw[1:4096:2].count(0), len(raw[:4096]) / 4
    if (even > half) != (odd > half):
        return "utf-16-be" if even > half else "utf-16-le"
    return None


def _decode_legacy(raw: bytes) -> tuple[str, str] | None:
    """The name of the code page that fits, and the text."""
    for name, encoding in (("Shift-JIS", "cp932"), ("Windows-1252", "cp1252")):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if _JAPANESE.search(text) if encoding == "cp932" else not _GARBLED.search(text):
            return name, text
    return None
