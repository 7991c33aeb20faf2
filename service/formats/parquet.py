"""Parquet, made from the same rows as a CSV file so that the two cannot differ."""

import io
from collections.abc import Iterable, Mapping
from typing import Literal

MEDIA_TYPE = "application/vnd.apache.parquet"
Types = Mapping[str, Literal["string", "date32", "int32", "float64"]]


def text_cell(text: str) -> str:
    """No spreadsheet will open the CSV, so text needs only quotes."""
    return '"' + text.replace('"', '""') + '"'


def from_csv(lines: Iterable[str], types: Types) -> bytes:
    """`lines` start with a header, and their texts were written by `text_cell`."""
    from arro3.core import DataType, Field, Schema
    from arro3.io import read_csv, write_parquet

    source, file = io.BytesIO(), io.BytesIO()
    source.writelines(line.encode() for line in lines)
    source.seek(0)
    schema = Schema([Field(name, getattr(DataType, kind)()) for name, kind in types.items()])
    write_parquet(read_csv(source, schema, has_header=True), file, compression="snappy")
    return file.getvalue()
