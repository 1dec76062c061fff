"""JSON data: an object of arrays, a list of records, or the forms that pandas saves."""

from __future__ import annotations

import json
import math
from collections import Counter
from typing import Any

from ddm.errors import Error, Span
from ddm.runtime.io.data.datum import Contents, Datum
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.values import column_datum, keyed_contents, side_by_side, to_datum
from ddm.runtime.io.text import decode, shown


class RepeatedKey:
    """Stands for the value of a key that an object has twice, which matters only if it is used."""


def parse(text: str, file: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object, parse_float=_float)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        span = Span(file, error.lineno, error.colno, error.colno + 1, line)
        cause = "the file is empty" if not text.strip() else error.msg.lower().removesuffix(" at")
        raise Error(
            f"this is not valid JSON: {cause}",
            span,
            "JSON has keys in straight double quotes, no comments, and no comma before ] or }",
        ) from None
    except RecursionError:
        raise Error("the JSON is nested too deeply", Span(file)) from None
    except ValueError:
        raise Error("a number in the JSON is too large for float64", Span(file)) from None


def _float(text: str) -> float:
    if math.isinf(value := float(text)):
        raise ValueError(text)
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    items = dict(pairs)
    if len(items) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        items |= {key: RepeatedKey() for key, count in counts.items() if count > 1}
    return items


def contents(raw: bytes, file: str, request: Request) -> Contents:
    document = parse(decode(raw, file, request.reading.encoding), file)
    if (records := _records(document, request)) is not None:
        headers = _keys(records)
        found = {
            name: _column(records, headers[place], file)
            for name, place in request.match(headers, file).items()
        }
        return Contents(found, headers)
    if not isinstance(document, dict):
        raise Error(
            f"{file}: the JSON has no names in it",
            help='write it as {"name": [1, 2]}, or give it to one param with --data NAME=FILE',
        )
    keys = list(document)
    for place in request.match(keys, file, is_table=False).values():
        if isinstance(document[keys[place]], RepeatedKey):
            raise Error(f"{file}: the key `{shown(keys[place])}` occurs twice", help="remove one")
    return keyed_contents(document, file, request)


def whole(raw: bytes, file: str, reading: Reading) -> Datum:
    document = parse(decode(raw, file, reading.encoding), file)
    if (records := _records(document, None)) is not None:
        return side_by_side([_column(records, key, file) for key in _keys(records)], file)
    return to_datum(document, file)


def _records(document: Any, request: Request | None) -> list[dict[str, Any]] | None:
    """A table's rows, if the document is one of pandas's `records`, `split` or `columns` forms."""
    if isinstance(document, list):
        return document if document and all(isinstance(row, dict) for row in document) else None
    if not isinstance(document, dict) or not document:
        return None
    if document.keys() - {"index"} == {"columns", "data"} and not (
        request and request.params.keys() & document.keys()
    ):
        headers, rows = document["columns"], document["data"]
        if all(isinstance(each, list) for each in (headers, rows)) and all(
            isinstance(row, list) and len(row) == len(headers) for row in rows
        ):
            return [_object(list(zip(map(str, headers), row, strict=True))) for row in rows]
    columns = list(document.values())
    if all(isinstance(each, dict) and each.keys() == columns[0].keys() for each in columns):
        labels = list(columns[0])
        # Sorting keys as text puts "10" before "2".
        if set(labels) == (counted := dict.fromkeys(map(str, range(len(labels))))).keys():
            labels = list(counted)
        if all(map(str.isdecimal, labels)) or len(columns) > 1:
            return [{key: each[label] for key, each in document.items()} for label in labels]
    return None


def _keys(records: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))


def _column(records: list[dict[str, Any]], key: str, file: str) -> Datum:
    return column_datum([record.get(key) for record in records], key, file)
