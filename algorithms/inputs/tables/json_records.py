"""JSON that is a list of records, as web services give it, as a table."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ....core import InputError
from ...runtime.wording import counted
from .decoding import NOT_UTF8, Opener, code_page
from .table import Options, Row, Table, table_in_memory

LARGEST = 500_000_000  # bytes; parsed, they take about ten times that
_SPACE = re.compile(r"[\s\x1e]*")


def open_records(opener: Opener, size: int, name: str, options: Options) -> Table:
    if size > LARGEST:
        raise InputError(
            f"{name} has {size / 1e6:,.0f} MB, over the limit of {LARGEST / 1e6:,.0f} MB for JSON; "
            "get the data as CSV, which has no limit."
        )
    with opener() as file:
        data = file.read()
    try:
        documents = list(_documents(_text(data, options), options))
        records = documents if len(documents) > 1 else _largest_list(documents[0])
        rows = _rows(records, _column_names(documents[0]), options)
    except (ValueError, LookupError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid JSON ({error}); download it again, or set ENCODING."
        ) from None
    if not rows:
        raise InputError(f"{name} holds no list of records; get the data as CSV or GeoJSON.")
    options.reporter.log(f"{name}: JSON with {counted(len(records), 'record')}.")
    return table_in_memory(name, rows, options, isinstance(records[0], dict))


def _text(data: bytes, options: Options) -> str:
    try:
        return data.decode(options.encoding or json.detect_encoding(data))
    except UnicodeError:
        if options.encoding:
            raise
    page = code_page(data[:8192], options)
    options.reporter.log(NOT_UTF8.format(page))
    return data.decode(page, "replace")


def _documents(text: str, options: Options) -> Iterator[Any]:
    """One, or one for each line. Numbers keep their digits."""
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=lambda number: number.replace(".", options.separator or ".")
    )
    position = 0
    while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        options.reporter.check_cancelled()
        document, position = decoder.raw_decode(text, position)
        yield document


def _largest_list(node: Any) -> list[Any]:
    """The records may lie below a few keys, beside what describes them, or column by column."""
    if isinstance(node, list):
        return [item for item in node if isinstance(item, (dict, list))]
    if not isinstance(node, dict):
        return []
    parts = [part for key, part in node.items() if key not in ("meta", "metadata", "fields")]
    found = [_largest_list(part) for part in parts]
    if len(parts) > 1 and all(isinstance(part, dict) for part in parts):
        if len({tuple(part) for part in parts}) == 1:
            found.append(parts)  # records under their ids
    elif parts and all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        found.append([dict(zip(node, cells)) for cells in zip(*node.values())])
    return max(found, key=len, default=[])


def _column_names(document: Any) -> Row:
    """Where records are lists, as from Socrata's portals and from pandas."""
    if not isinstance(document, dict):
        return []
    meta = document.get("meta")
    view = meta.get("view") if isinstance(meta, dict) else document
    columns = view.get("columns") if isinstance(view, dict) else None
    columns = columns if isinstance(columns, list) else []
    return [_cell(column.get("name") if isinstance(column, dict) else column) for column in columns]


def _rows(records: list[Any], names: Row, options: Options) -> list[Row]:
    if all(isinstance(record, list) for record in records):
        return [row for row in (names, *(list(map(_cell, each)) for each in records)) if row]
    flat = []
    for record in records:
        options.reporter.check_cancelled()
        flat.append(dict(_flattened("", record)))
    names = list(dict.fromkeys(key for record in flat for key in record))
    return [names, *([record.get(key, "") for key in names] for record in flat)]


def _flattened(name: str, value: Any) -> Iterator[tuple[str, str]]:
    if not isinstance(value, dict):
        yield name, _cell(value)
    elif value.get("type") == "Point" and isinstance(value.get("coordinates"), list):
        position = " ".join(map(_cell, value["coordinates"])).replace(",", ".")
        yield name, f"SRID=4326;POINT ({position})"
    else:
        for key, part in value.items():
            yield from _flattened(f"{name}.{key}" if name else key, part)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_cell, value))}]"
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)
