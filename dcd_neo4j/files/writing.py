"""Write tables as CSV or Parquet."""

import csv
import json
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import DcdError, UsageError

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_SIGNED_NUMBER = re.compile(r"[+-]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def write_table(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    inputs: Iterable[str | os.PathLike[str]] = (),
) -> None:
    """Write a table without its index, as ``.csv``, ``.tsv`` (either with ``.gz``) or ``.parquet``.

    The file appears whole or not at all, and never replaces one of ``inputs``. In CSV, text that
    a spreadsheet would run as a formula gets a leading apostrophe; Parquet keeps every value.
    """
    path = check_destination(path, inputs)
    with replacing(path) as temporary:
        if path.suffix.lower() == ".parquet":
            _with_one_type_a_column(frame).to_parquet(temporary, index=False)
        else:
            _write_text(frame, temporary, _format_of(path), path.suffix.lower() == ".gz")


def check_destination(
    path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]] = ()
) -> Path:
    """Refuse a path that ``write_table`` would refuse, so that no long run ends in that error."""
    path = Path(path).expanduser()
    for other in (Path(other).expanduser() for other in inputs):
        if path.exists() and other.exists() and path.samefile(other):
            raise UsageError(f"{path} is an input file; write to another path.")
    if _format_of(path) not in _SEPARATORS and path.suffix.lower() != ".parquet":
        raise UsageError(f"Cannot tell a format from {path}; end it in .csv, .tsv or .parquet.")
    if path.exists() and not path.is_file():
        raise UsageError(f"{path} is not a plain file; write to another path.")
    if not path.parent.is_dir():
        raise UsageError(f"The folder {path.parent} does not exist; create it first.")
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` if nothing goes wrong."""
    target = path.resolve()
    temporary = target.with_name(f".dcd-{uuid.uuid4().hex}.part")
    try:
        temporary.touch(mode=target.stat().st_mode & 0o777 if target.exists() else 0o666)
        yield temporary
        temporary.replace(target)
    except OSError as error:
        raise DcdError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        temporary.unlink(missing_ok=True)


def _format_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _write_text(frame: pd.DataFrame, path: Path, suffix: str, gzipped: bool) -> None:
    safe = frame.rename(columns=_as_text)
    quoting: Any = csv.QUOTE_MINIMAL
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.kind not in "biufmM":
            cells = pd.Series([_as_text(value) for value in column], frame.index, object)
            safe.isetitem(position, cells)
            # Other programs split on these too, unless they stand in quotes.
            if any(isinstance(cell, str) and re.search("[\r\t;]", cell) for cell in cells):
                quoting = csv.QUOTE_NONNUMERIC
    how = {"sep": _SEPARATORS[suffix], "compression": "gzip" if gzipped else None}
    safe.to_csv(path, index=False, lineterminator="\n", quoting=quoting, **how)


def _as_text(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        return json.dumps(value, default=_plain, ensure_ascii=False)
    if isinstance(value, str) and _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _with_one_type_a_column(frame: pd.DataFrame) -> pd.DataFrame:
    """Parquet cannot mix numbers and text, as the keys in a database can."""
    frame = frame.rename(columns=str)
    for position, (_, column) in enumerate(frame.items()):
        mixed = column.dtype == object and pd.api.types.infer_dtype(column).startswith("mixed")
        if mixed and not all(isinstance(v, list | tuple | np.ndarray) for v in column.dropna()):
            frame.isetitem(position, column.map(str, na_action="ignore"))
    return frame
