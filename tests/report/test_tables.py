import json

import pandas as pd
import pytest

from dcd_neo4j.describe import describe_communities
from dcd_neo4j.report.tables import export_tables
from tests.report.results import full_result


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_tables_of_levels_overlap_properties_and_time_are_exported(tmp_path, suffix):
    result = full_result()
    paths = export_tables(result, describe_communities(result), tmp_path, suffix)
    tables = {path.stem: getattr(pd, f"read_{suffix}")(path) for path in paths}
    for name in ("clusters", "overlap", "timeline", "events", "periods"):
        assert tables[name].shape == getattr(result, name).shape
    assert tables["influence"].to_numpy().tolist() == [["noise", 0], ["town", 0.8]]
    levels = tables["nodes"]["levels"][0]
    assert (json.loads(levels) if suffix == "csv" else list(levels)) == result.nodes["levels"][0]
