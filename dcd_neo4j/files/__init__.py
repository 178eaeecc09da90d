"""Network files in, tables out."""

from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.reading import read_network
from dcd_neo4j.files.writing import write_table

__all__ = ["NetworkFile", "read_network", "write_table"]
