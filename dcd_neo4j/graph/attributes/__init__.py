"""What the nodes say: their properties and known values, as numbers for the method."""

from dcd_neo4j.graph.attributes.data import NodeData
from dcd_neo4j.graph.attributes.encoding import encode
from dcd_neo4j.graph.attributes.fingerprints import fingerprints

__all__ = ["NodeData", "encode", "fingerprints"]
