"""Python's own notation, in which NetworkX writes an edge's data."""

import ast
import re
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from dcd_neo4j.files.text import InputFile

_PLAIN = int | float | None
_LONGEST = 20_000  # Python's parser needs hundreds of bytes for each character
_NUMPY_SCALAR = re.compile(r"""('(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")|\b(?:np|numpy)\.\w+(?=\()""")


def literal(file: InputFile, line: int, text: str) -> Any:
    """Return the value of a literal; nothing in it is run."""
    try:
        if len(text) > _LONGEST:
            raise ValueError
        return _parsed(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, OverflowError):
        raise file.error(line, f"{text[:60]!r} is not plain Python numbers and text.") from None


@lru_cache(maxsize=256)
def _parsed(text: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about odd escapes
        return ast.literal_eval(_NUMPY_SCALAR.sub(lambda found: found[1] or "", text))


def attributes_in(data: Any) -> dict[str, Any]:
    """Return a dictionary with names as text, and values as numbers or text."""
    items = data.items() if isinstance(data, dict) else ()
    return {as_unicode(k): v if isinstance(v, _PLAIN) else as_unicode(v) for k, v in items}


def as_unicode(value: Any) -> str:
    """Return a value as text that can be stored; an escape may have made half a character."""
    return str(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def trailing_dictionaries(file: InputFile, lines: np.ndarray) -> list[dict[str, Any]]:
    """Return the data at the end of each of these lines, such as ``1 2 {'weight': 3}``."""
    found: list[dict[str, Any]] = []
    wanted = set(lines.tolist())
    for line, text in (own for own in file.lines() if own[0] in wanted):
        tail = re.search(r"""\s\{['"]""", text) if text.rstrip().endswith("}") else None
        data = literal(file, line, text[tail.start() + 1 :].rstrip()) if tail else {}
        found.append(attributes_in(data))
    return found
