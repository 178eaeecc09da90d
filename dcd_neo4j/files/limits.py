"""How large and how deeply nested a file may be."""

from pathlib import Path

from dcd_neo4j.errors import DcdError

MIB = 2**20
FILE_BYTES = 64 * 1024 * MIB
GML_BYTES = 256 * MIB
MATRIX_MARKET_BYTES = 4096 * MIB
ROW_BYTES = MIB
COLUMNS = 10_000
ATTRIBUTE_CELLS = 200_000_000
NESTING = 100
UNLINKED_NODES = 5_000_000
EXPANSION = 200  # gzip shrinks real network files 3 to 50 times
FREE_EXPANSION_BYTES = 32 * MIB


def check_expansion(path: Path, expanded: int, stored: int) -> None:
    """Refuse a compressed file that unpacks to far more than any real network does."""
    if expanded > max(FREE_EXPANSION_BYTES, EXPANSION * stored):
        raise DcdError(
            f"{path} expands past the limit of {EXPANSION} times its size. If it really is a "
            "network, save it uncompressed."
        )


def check_size(path: Path, size: int, limit: int) -> None:
    """Refuse a file that is larger than its format's limit."""
    if size > limit:
        raise DcdError(
            f"{path} is larger than the limit of {limit // MIB:,} MiB for its format; split it, "
            "or save it as an edge list in Parquet."
        )


def check_attributes(path: Path, n_names: int, n_rows: int) -> None:
    """Refuse attributes that would make too large a table."""
    if n_names > COLUMNS or n_names * n_rows > ATTRIBUTE_CELLS:
        raise DcdError(
            f"{path} has {n_names:,} attributes for {n_rows:,} items, past the limit of "
            f"{COLUMNS:,} attributes or {ATTRIBUTE_CELLS:,} values; remove some."
        )


def check_declared_nodes(path: Path, declared: int, mentioned: int) -> None:
    """Refuse a node count far above the ``mentioned`` nodes that the file could name at most."""
    if declared > mentioned + UNLINKED_NODES:
        raise DcdError(
            f"{path} declares {declared:,} nodes, past the limit of {UNLINKED_NODES:,} that appear "
            "nowhere else in a file; correct the count."
        )
