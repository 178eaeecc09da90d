"""Files with columns: edge lists, node tables and matrices, as text or Parquet."""
