"""Edge lists and node tables in Parquet."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.records import read_batches
from dcd_neo4j.files.text import InputFile, arrow_reader

_BATCH_ROWS = 2**18


def is_parquet(file: InputFile) -> bool:
    """Tell by the magic number, which a binary page header follows."""
    return file.start.startswith(b"PAR1\x15")


def read_parquet_edges(file: InputFile, choices: Choices) -> NetworkFile:
    """Read the rows in batches."""
    with _opened(file) as parquet:
        if not parquet.metadata.num_rows:
            raise DcdError(f"{file.path} is empty: it has no rows.")
        names = [n for n in parquet.schema_arrow.names if not n.startswith("__index_level_")]
        batches = (batch.select(names).columns for batch in parquet.iter_batches(_BATCH_ROWS))
        return read_batches(file.path, names, batches, choices)


def read_parquet_table(file: InputFile) -> pa.Table:
    """Read every column."""
    with _opened(file) as parquet:
        return parquet.read()


@contextmanager
def _opened(file: InputFile) -> Iterator[pq.ParquetFile]:
    source = arrow_reader(file.raw_blocks()) if file.gzipped else file.path
    try:
        with pq.ParquetFile(source) as parquet:
            about = parquet.metadata
            unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
            stored = file.path.stat().st_size
            limits.check_expansion(file.path, max(unpacked, about.num_rows), stored)
            yield parquet
    except (pa.ArrowException, OSError) as error:
        raise DcdError(
            f"{file.path} cannot be read as Parquet with text or numbers for keys: {error}"
        ) from error
