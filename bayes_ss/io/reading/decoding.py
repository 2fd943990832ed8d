"""From the bytes of a text file to its text."""

import codecs
import re

from bayes_ss.io.reading.grid import Source

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\x1f\x8b": "a gzip archive",
    b"\xfd7zXZ": "an xz archive",
    b"%PDF-": "a PDF document",
    b"PAR1\x15": "a Parquet file",
    b"\x89HDF": "an HDF5 or netCDF file",
    b"{\\rtf": "a rich text document",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_MARKUP = re.compile(r'\s*(<(\?xml|!doctype|html|table)|\{\s*"|\[\s*[\[{])', re.IGNORECASE)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"
SAVE_AS = "Save the table as CSV or xlsx."


def decode(data: bytes, encoding: str | None, source: Source) -> str:
    """The text, with plain line ends and without invisible marks."""
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise source.error(f"this is {kind}, which cannot be read. {SAVE_AS}")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data)
    text = _decode_as(data, known, source) if known else _guess(data, source)
    # DOS programs end a file with Ctrl-Z.
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
    if control := _CONTROL.search(text):
        raise source.error(
            f"the control character {control[0]!r} suggests binary data, not text. {SAVE_AS} "
            "If it is text, remove the character or give the right --encoding.",
            text.count("\n", 0, control.start()) + 1,
        )
    if _MARKUP.match(text):
        raise source.error(f"this is HTML, XML or JSON, which cannot be read. {SAVE_AS}")
    return text


def _decode_as(data: bytes, encoding: str, source: Source) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise source.error(
            f"--encoding {encoding!r} is not a text encoding. Try utf-8, utf-16 or cp1252."
        ) from None
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)]
        raise source.error(
            f"the text is not valid {encoding}. Give the right --encoding, or save it as UTF-8.",
            before.count(b"\n") + 1,
        ) from None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of the digits fall."""
    head = data[:4096]
    zeros = tuple(head[i::4].count(0) > len(head) / 8 for i in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def _guess(data: bytes, source: Source) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        encoding = _legacy_encoding(data)
    source.note(f"the text is not UTF-8 and was read as {encoding} (--encoding sets another).")
    return _decode_as(data, encoding, source)


def _legacy_encoding(data: bytes) -> str:
    # Digits are the same in all of these, so a wrong guess garbles names but no number.
    lines = [line for line in data[:1_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    # Detection is unreliable on the few accents of a Western header.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    for match in from_bytes(sample):
        if b"1,2.3".decode(match.encoding, "replace") == "1,2.3":
            return match.encoding
    return "latin-1"
