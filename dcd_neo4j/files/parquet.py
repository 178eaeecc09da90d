"""Edge lists and node tables in Parquet."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits
from dcd_neo4j.files.edge_list import Ends
from dcd_neo4j.files.keys import EdgeCollector
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.text import InputFile, arrow_reader

_BATCH_ROWS = 2**18


def is_parquet(file: InputFile) -> bool:
    """Tell by the magic number, which a binary page header follows."""
    return file.start.startswith(b"PAR1\x15")


def read_parquet_edges(file: InputFile, ends: Ends) -> NetworkFile:
    """Read the two key columns, in batches."""
    edges = EdgeCollector()
    with _opened(file) as parquet:
        fields = _user_fields(parquet.schema_arrow)
        names = [field.name for field in fields]
        weighted = len(fields) == 3 and _is_numeric(fields[2].type) and names[0].lower() != "id"
        chosen = [names[column] for column in ends.positions(file.path, names, weighted)]
        row = 1
        for batch in parquet.iter_batches(_BATCH_ROWS, columns=chosen):
            columns = [as_text(batch[name]) for name in chosen]
            for name, keys in zip(chosen, columns, strict=True):
                if (empty := pc.index(keys, "").as_py()) >= 0:
                    raise DcdError(
                        f"{file.path}, row {row + empty}: {name!r} is empty, but should name a "
                        "node. Correct or remove such rows."
                    )
            edges.add(columns)
            row += len(batch)
    return edges.network()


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


def _user_fields(schema: pa.Schema) -> list[pa.Field]:
    return [field for field in schema if not field.name.startswith("__index_level_")]


def _is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))
