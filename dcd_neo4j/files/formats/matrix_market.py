"""Matrix Market, parsed by SciPy."""

import io
import re
from dataclasses import replace

from scipy import io as scipy_io
from scipy import sparse

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import limits
from dcd_neo4j.files.keys import numbered_keys
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.sides import network_of_matrix
from dcd_neo4j.files.text import InputFile

_BANNER = re.compile(rb"(\s*)%+MatrixMarket(.*)", re.IGNORECASE)


def read_matrix_market(file: InputFile) -> NetworkFile:
    """Read each non-zero entry as an edge. A matrix that is not square has two sets of nodes."""
    data = b"".join([*file.blocks(limits.MATRIX_MARKET_BYTES), b"\n"])
    data = _BANNER.sub(lambda m: b"%%MatrixMarket" + m[2] + b"\n%" * m[1].count(b"\n"), data, 1)
    try:
        n_rows, n_columns, entries, _, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        if entries > len(data):
            raise DcdError(
                f"{file.path} declares {entries:,} entries, far more than it holds; it may be "
                "incomplete."
            )
        limits.check_declared_nodes(file.path, max(n_rows, n_columns), 2 * entries)
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    except (ValueError, OverflowError) as error:
        reason = str(error).replace("Line ", "line ")
        raise DcdError(f"{file.path} is not a valid Matrix Market file: {reason}") from error
    keep = matrix.data != 0
    if symmetry != "general":  # SciPy adds the mirror image of each entry
        keep &= matrix.row >= matrix.col
    weights = None if field in ("pattern", "complex") else matrix.data[keep]
    rows, columns = numbered_keys(n_rows), None if n_rows == n_columns else numbered_keys(n_columns)
    network = network_of_matrix(rows, columns, matrix.row[keep], matrix.col[keep], weights)
    return replace(network, directed=symmetry == "general")
