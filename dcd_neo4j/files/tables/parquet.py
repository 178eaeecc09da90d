"""Edge lists and node tables in Parquet."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits
from dcd_neo4j.files.keys import EdgeCollector
from dcd_neo4j.files.tables import records
from dcd_neo4j.files.tables.columns import Choices, check_third_column, choose_ends, is_by_position
from dcd_neo4j.files.tables.layout import SAMPLE_LINES
from dcd_neo4j.files.tables.records import Edges
from dcd_neo4j.files.text import InputFile, arrow_reader

_BATCH_ROWS = 2**18


def is_parquet(file: InputFile) -> bool:
    """Tell by the magic number, which a binary page header follows."""
    return file.start.startswith(b"PAR1\x15")


def read_parquet_edges(file: InputFile, choices: Choices) -> Edges:
    """Read the two key columns in batches, and the others whole."""
    edges = EdgeCollector()
    with _opened(file) as parquet:
        names = [
            name for name in parquet.schema_arrow.names if not name.startswith("__index_level_")
        ]
        ends = choose_ends(file.path, names, _sample(parquet, names), choices)
        chosen = [names[column] for column in ends]
        row = 1
        for batch in parquet.iter_batches(_BATCH_ROWS, columns=chosen):
            columns = [as_text(batch[name]) for name in chosen]
            for name, keys in zip(chosen, columns, strict=True):
                if (empty := pc.index(keys, "").as_py()) >= 0:
                    raise DcdError(
                        f"{file.path}, row {row + empty}: {name!r} is empty, but should name a "
                        "node. Correct such rows."
                    )
            edges.add(columns)
            row += len(batch)
        network = edges.network()
        fields = records.attribute_fields(names, True, ends, choices.claimed(names))
        cells = {column: parquet.read([names[column]]).column(0) for column in fields}
        if (
            2 in cells
            and pa.types.is_integer(cells[2].type)
            and is_by_position(names, ends, choices)
        ):
            check_third_column(file.path, network, cells[2].cast(pa.string()))
        return Edges(records.with_attributes(network, fields, cells, as_text=False), chosen)


def _sample(parquet: pq.ParquetFile, names: list[str]) -> list[tuple[str, ...]]:
    """Return the first rows as text, in which lists and the like are empty."""
    for batch in parquet.iter_batches(SAMPLE_LINES):
        columns = [batch.column(batch.schema.names.index(name)) for name in names]
        texts = [
            [""] * len(batch)
            if pa.types.is_nested(values.type) or pa.types.is_binary(values.type)
            else as_text(values).to_pylist()
            for values in columns
        ]
        return list(zip(*texts, strict=True))
    return []


def read_parquet_table(file: InputFile) -> pa.Table:
    """Read every column."""
    with _opened(file) as parquet:
        return parquet.read()


def as_text(values: pa.Array) -> pa.Array:
    """Return keys as strings, with "" for a missing one."""
    if pa.types.is_floating(values.type):  # pandas turns whole numbers into these
        values = pc.if_else(pc.is_nan(values), None, values)
        if pc.all(
            pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2e15))
        ).as_py():
            values = values.cast(pa.int64())
    return values.cast(pa.string()).fill_null("")


@contextmanager
def _opened(file: InputFile) -> Iterator[pq.ParquetFile]:
    source = arrow_reader(file.raw_blocks()) if file.gzipped else file.path
    try:
        with pq.ParquetFile(source) as parquet:
            about = parquet.metadata
            unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
            limits.check_expansion(
                file.path, max(unpacked, about.num_rows), file.path.stat().st_size
            )
            yield parquet
    except (pa.ArrowException, OSError) as error:
        raise DcdError(
            f"{file.path} cannot be read as Parquet with text or numbers for keys: {error}"
        ) from error
