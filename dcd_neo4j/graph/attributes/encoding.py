"""Turn a table of properties into measures and counts, with no scaling by the user."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.attributes import cells as sorts
from dcd_neo4j.graph.attributes.cells import cells_of, seconds, sort_of
from dcd_neo4j.graph.attributes.data import NodeData, centred
from dcd_neo4j.graph.attributes.vectors import WIDTH, of_bags, of_rows
from dcd_neo4j.graph.blas import one_blas_thread

VECTOR_NAME = "vector"
"""Of the one property that a matrix stands for."""

_FEW_NUMBERS, _REPEATED = 12, 5  # so few distinct numbers, each so often on average, are categories
_OUTLIERS = 0.005  # of the numbers at each end are drawn in to the others
_HEAVY_TAILS = 4.0  # a kurtosis; the normal law has 3
_WORDS_OF_TEXT = 4  # on average; shorter strings are text only if most of them differ
_LONG_LIST = 8  # categories on average, beyond which they repeat each other as words do
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"  # scripts in which each sign counts as a word
_WORD = rf"[{_UNSPACED}]|[^\W_{_UNSPACED}]{{2,}}"


class _Column(NamedTuple):
    """A row for each of some nodes: dense measures, or sparse counts."""

    table: np.ndarray | sparse.csr_array
    nodes: np.ndarray
    note: str = ""


def encode(properties: Any, kinds: np.ndarray, known: Any = None, seed: int = 0) -> NodeData:
    """Check and encode a DataFrame, a matrix or ``None``, and a known value or none for each node.

    ``kinds`` has each node's kind as a number; all else is in the same order.
    """
    n, names, notes = len(kinds), list[str](), list[str]()
    measures, counts = [np.zeros((n, 0), np.float32)], [sparse.csr_array((n, 0), dtype=np.float32)]
    measure_of, count_of, present = list[int](), list[int](), [np.zeros((n, 0), np.float32)]
    codes, values = (None, None) if known is None else _known(known, n)
    with one_blas_thread():
        for p, (name, (table, nodes, note)) in enumerate(_columns(properties, n, seed)):
            ones = np.ones(len(nodes), np.float32)
            spread = sparse.csr_array((ones, (nodes, np.arange(len(nodes)))), (n, len(nodes)))
            has = spread.sum(axis=1)
            if sparse.issparse(table):
                counts.append(spread @ table)
                count_of += [p] * table.shape[1]
                has = counts[-1].sum(axis=1)
            elif (whole := centred(spread @ table, has > 0, kinds)).any():
                measures.append(whole[:, whole.any(axis=0)])
                measure_of += [p] * measures[-1].shape[1]
            else:
                has[:] = 0
            names.append(name)
            present.append(has[:, None])
            notes += [note] * bool(note)
    return NodeData(
        tuple(names),
        np.asarray(kinds, np.int32),
        np.ascontiguousarray(np.hstack(measures, dtype=np.float32)),
        np.array(measure_of, np.int64),
        sparse.hstack(counts, "csr", np.float32),
        np.array(count_of, np.int64),
        np.hstack(present, dtype=np.float32),
        codes,
        values,
        tuple(notes),
    )


def _columns(properties: Any, n: int, seed: int) -> Iterator[tuple[str, _Column]]:
    if properties is None:
        return
    if isinstance(properties, pd.Series):
        properties = properties.to_frame()
    if not isinstance(properties, pd.DataFrame):
        yield VECTOR_NAME, _of_matrix(properties, n, seed)
        return
    _check_rows("properties", len(properties), n)
    names = pd.Index(map(str, properties.columns))
    if names.has_duplicates:
        raise UsageError(f"properties has {names[names.duplicated()][0]!r} twice; give it once.")
    for name, (_, column) in zip(names, properties.items(), strict=True):
        yield name, _of_column(name, column, seed)


def _check_rows(name: str, rows: int, n: int) -> None:
    if rows != n:
        raise UsageError(f"{name} has {rows:,} rows; give one for each of the {n:,} nodes.")


def _of_matrix(matrix: Any, n: int, seed: int) -> _Column:
    try:
        matrix = matrix if sparse.issparse(matrix) else np.asarray(matrix)
        usable = matrix.ndim == 2 and matrix.shape[1] and matrix.dtype.kind in "biuf"
    except ValueError:
        usable = False
    if not usable:
        raise UsageError(
            "properties must be a DataFrame, or a 2-D array or sparse matrix of numbers with an "
            "equally long row for each node."
        )
    _check_rows("properties", matrix.shape[0], n)
    if not sparse.issparse(matrix):
        return _of_vectors(VECTOR_NAME, matrix, np.arange(n), seed)
    bags = sparse.csr_array(matrix, dtype=np.float32, copy=True)
    if bags.shape[1] <= WIDTH:
        return _of_vectors(VECTOR_NAME, bags.toarray(), np.arange(n), seed)
    bags.sum_duplicates()
    bags.eliminate_zeros()
    finite = np.isfinite(bags.sum(axis=1))
    nodes = np.flatnonzero(finite & (np.diff(bags.indptr) > 0))
    return _Column(of_bags(bags[nodes], seed), nodes, _not_finite(VECTOR_NAME, finite))


def _of_column(name: str, column: pd.Series, seed: int) -> _Column:
    cells, present = cells_of(column)
    cells, nodes = cells[present], np.flatnonzero(present)
    if not len(nodes):
        raise UsageError(f"No node has the property {name!r}. Check its spelling, or leave it out.")
    sort = sorts.BOOLEAN if column.dtype == "category" else sort_of(name, cells)
    if sort == sorts.VECTOR:
        return _of_vectors(name, cells, nodes, seed)
    if sort == sorts.TIME:
        return _of_numbers(name, np.array([seconds(cell) for cell in cells]), nodes)
    if sort == sorts.NUMBER:
        return _of_numbers(name, cells.astype(float), nodes)
    if sort == sorts.LIST:
        bags = _bags([[cell] if isinstance(cell, str) else _distinct(cell) for cell in cells])
        long = bags.nnz > _LONG_LIST * len(nodes)
        return _of_words(bags, nodes, seed) if long else _Column(_shared(bags), nodes)
    if sort == sorts.STRING:
        words = pd.Series(cells, dtype=object).str.casefold().str.findall(_WORD)
        length, varied = words.map(len).mean(), 2 * len(set(cells)) > len(cells)
        if (varied and length > 1) or (length >= _WORDS_OF_TEXT and len(set(cells)) > WIDTH):
            return _of_words(_bags(words.tolist()), nodes, seed)
    return _Column(_shared(_bags(cells[:, None])), nodes)


def _distinct(items: Any) -> list[str]:
    return sorted({str(item) for item in items if item is not None})


def _of_vectors(name: str, rows: np.ndarray, nodes: np.ndarray, seed: int) -> _Column:
    vectors, finite = of_rows(rows, seed)
    return _Column(vectors[finite], nodes[finite], _not_finite(name, finite))


def _of_words(bags: sparse.csr_array, nodes: np.ndarray, seed: int) -> _Column:
    vectors = of_bags(bags, seed)
    return _Column(vectors[(said := vectors.any(axis=1))], nodes[said])


def _of_numbers(name: str, numbers: np.ndarray, nodes: np.ndarray) -> _Column:
    """Row numbers say nothing. Other numbers count by their logarithm if their tails are heavy."""
    finite = np.isfinite(numbers)
    numbers, nodes, note = numbers[finite], nodes[finite], _not_finite(name, finite)
    distinct = np.unique(numbers)
    if len(distinct) <= min(_FEW_NUMBERS, max(len(numbers) / _REPEATED, 2)):
        return _Column(_shared(_bags(numbers[:, None])), nodes, note)
    if len(distinct) == len(numbers) and np.mean(np.diff(distinct) == 1) > 0.9:
        return _Column(np.zeros((len(nodes), 0)), nodes, note)
    numbers = numbers / np.abs(numbers).max()
    usual = np.median(np.abs(numbers[numbers != 0]))
    forms = [numbers, np.arcsinh(numbers / usual)]
    if numbers.min() >= 0:  # or the logarithm would tear a gap at 0
        forms.append(np.arcsinh(numbers / usual * 100))
    best = min(map(_standard, forms), key=lambda form: max(np.mean(form**4), _HEAVY_TAILS))
    return _Column(best[:, None], nodes, note)


def _standard(numbers: np.ndarray) -> np.ndarray:
    low, high = np.quantile(numbers, [_OUTLIERS, 1 - _OUTLIERS], method="nearest")
    numbers = numbers.clip(low, high) if low < high else numbers
    return (numbers - numbers.mean()) / (numbers.std() or 1)


def _not_finite(name: str, finite: np.ndarray) -> str:
    if finite.all():
        return ""
    return (
        f"The property {name!r} holds NaN or infinity on {np.count_nonzero(~finite):,} of the "
        "nodes, where it counts as missing."
    )


def _bags(lists: Sequence[Any] | np.ndarray) -> sparse.csr_array:
    """Count each list's items, with a column for each distinct one."""
    lengths = [len(items) for items in lists]
    flat = np.fromiter((item for items in lists for item in items), object, sum(lengths))
    codes, distinct = pd.factorize(flat)
    cells = np.repeat(np.arange(len(lists)), lengths), codes
    return sparse.csr_array((np.ones(len(codes), np.float32), cells), (len(lists), len(distinct)))


def _shared(bags: sparse.csr_array) -> sparse.csr_array:
    """Keep the categories that two nodes have, unless only one is left."""
    shared = np.flatnonzero(np.bincount(bags.indices, minlength=bags.shape[1]) > 1)
    return bags[:, shared if len(shared) > 1 else shared[:0]]


def _known(known: Any, n: int) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(known, str) or not hasattr(known, "__len__"):
        raise UsageError("known must hold a value for each node, with None where it is unknown.")
    _check_rows("known", len(known), n)
    cells, present = cells_of(known)
    name = str(getattr(known, "name", None) or "known")
    if not present.any():
        raise UsageError(f"No node has a value of {name!r}. Give a few nodes one, or leave it out.")
    if (sort := sort_of(name, cells[present])) in (sorts.LIST, sorts.VECTOR):
        raise UsageError(f"{name!r} holds {sort}, but a known value must be a single one.")
    if sort == sorts.NUMBER and not np.isfinite(cells[present].astype(float)).all():
        raise UsageError(f"{name!r} holds infinity. Remove it where the value is unknown.")
    codes = np.full(n, -1, np.int32)
    codes[present], values = pd.factorize(cells[present])
    return codes, np.asarray(values, object)
