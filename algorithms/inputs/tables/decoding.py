"""Bytes to blocks of whole lines, in whatever encoding and with whatever line ending."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO, Callable

from ....core import InputError
from ..text.names import field_or_none
from .table import Options

LONGEST_LINE = 1_000_000
BLOCK = 1 << 17
NOT_UTF8 = "The text is not UTF-8, so {} is assumed; set ENCODING if letters look wrong."
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Pages other than the first are taken only where they spell something that is expected.
_CODE_PAGES = (
    *("cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1257", "cp932", "cp949", "gb18030"),
    *("cp950", "euc_jp", "koi8_r", "cp866", "cp1255", "cp1256", "cp874", "cp850"),
)
# The core of a page, the letters that text in it consists of, and their least share.
_SCRIPTS = {
    "cp1251": ("cp1251", "[\u0430-\u0435\u0438\u043a-\u0443]", 0.6),
    "cp932": ("cp932", "[\u3040-\u30ff\u4e00-\u9fff]", 0.8),
    "cp949": ("euc_kr", "[\uac00-\ud7a3]", 0.9),
    "gb18030": ("gb2312", "[\u4e00-\u9fff]", 0.85),
    "cp950": ("cp950", "[\u4e00-\u9fff]", 0.85),
}
_EAST_ASIAN_DATE = re.compile(r"\d ?[年년] ?\d\d? ?[月월]")

Opener = Callable[[], IO[bytes]]


def detect_encoding(opener: Opener, options: Options) -> str:
    """Goes through the whole file, so that an overlong line is also refused before any work."""
    with opener() as file:
        start = file.read(8192)
    known = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    known = known or (_checked(options.encoding) if options.encoding else _unmarked_utf16(start))
    try:
        _scan(opener, known or "utf-8", "replace" if known else "strict", options)
    except UnicodeError:
        if known:
            raise InputError(f"The table is not in {known}; correct or unset ENCODING.") from None
    else:
        return known or "utf-8"
    page = code_page(start, options)
    spells_more = _evidence(start, page, options)[:2] > _evidence(start, "utf-8", options)[:2]
    if not spells_more and _is_damaged_utf8(opener, options):
        options.reporter.warn(
            "The text is UTF-8 with some broken letters; set ENCODING if it is not."
        )
        return "utf-8"
    options.reporter.log(NOT_UTF8.format(page))
    return page


def code_page(start: bytes, options: Options) -> str:
    """The likeliest for text that starts so."""
    return max(_CODE_PAGES, key=lambda page: _evidence(start, page, options))


def blocks(opener: Opener, encoding: str, errors: str = "replace") -> Iterator[tuple[str, int]]:
    """Text that ends in a line feed, and the count of bytes read so far."""
    with opener() as file, io.TextIOWrapper(file, encoding, errors) as text:
        while block := text.read(BLOCK):
            if not block.endswith("\n"):
                begun, rest = len(block) - block.rfind("\n") - 1, text.readline(LONGEST_LINE + 1)
                if begun + len(rest.rstrip("\n")) > LONGEST_LINE:
                    raise _overlong(text, begun, rest)
                block += rest if rest.endswith("\n") else rest + "\n"
            for stray in "\ufeff\0\x1a":
                block = block.replace(stray, "")
            yield block, file.tell()


def _overlong(text: IO[str], length: int, rest: str) -> InputError:
    """Measures the line, but only as far as a prompt refusal allows."""
    while rest and not rest.endswith("\n") and length < 100 * LONGEST_LINE:
        length, rest = length + len(rest), text.readline(LONGEST_LINE)
    more = "more than " if rest and not rest.endswith("\n") else ""
    length += len(rest.rstrip("\n"))
    return InputError(
        f"The table has a line of {more}{length:,} characters, over the limit of {LONGEST_LINE:,}; "
        "check that it is a table with one row a line, or remove its longest column."
    )


def _scan(opener: Opener, encoding: str, errors: str, options: Options) -> None:
    for _ in blocks(opener, encoding, errors):
        options.reporter.check_cancelled()


def _is_damaged_utf8(opener: Opener, options: Options) -> bool:
    """Text in a code page forms far fewer UTF-8 letters than it breaks."""
    broken = beyond_ascii = 0
    for block, _ in blocks(opener, "utf-8"):
        options.reporter.check_cancelled()
        broken += block.count("\ufffd")
        beyond_ascii += len(block) - len(block.encode("ascii", "ignore"))
    return beyond_ascii >= 3 * broken


def _checked(encoding: str) -> str:
    try:
        "a".encode(encoding.strip())
    except (LookupError, ValueError):
        raise InputError(
            f'ENCODING is "{encoding}", which is unknown; use a name such as utf-8 or cp1251.'
        ) from None
    return encoding.strip()


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _evidence(start: bytes, page: str, options: Options) -> tuple[bool, int, bool, bool]:
    """Whether the page spells the coordinates' names, wanted fields, dates, and its own script."""
    text = start.decode(page, "replace")
    lines = text.translate(str.maketrans(";\t|", ",,,", '"')).split("\n")
    rows = [line.strip().split(",") for line in lines[:20]]
    cells = [cell for row in rows for cell in row]
    return (
        any(map(options.is_header, rows)),
        sum(field_or_none(name, cells) is not None for name in (*options.fields, *options.wanted)),
        _EAST_ASIAN_DATE.search(text) is not None,
        _spells_its_script(start, page),
    )


def _spells_its_script(start: bytes, page: str) -> bool:
    """Only for text whose words are wholly beyond ASCII, as Latin ones with accents are not."""
    if page not in _SCRIPTS:
        return False
    words = re.sub(rb"(?<![A-Za-z\x80-\xff])[A-Za-z][A-Za-z\x80-\xff]*", b"", start)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words)))
    if 2 * in_runs <= max(len(re.findall(rb"[\x80-\xff]", start)), 6):
        return False
    codec, letters, least = _SCRIPTS[page]
    text = re.sub("[\0-\x7f]", "", start.decode(codec, "replace")).lower()
    return len(re.findall(letters, text)) >= least * len(text)
