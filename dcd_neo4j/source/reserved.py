"""The labels and types of stored results and of the plugin, which are never input to a run."""

RESERVED_LABELS = ("DcdRun", "DcdGroup", "DcdCommunity", "DcdCluster", "DcdJob", "DcdWorker")
BLOCK_TYPE, FLOW_TYPE, PART_TYPE = RESERVED_TYPES = ("DCD_BLOCK", "DCD_FLOW", "DCD_PART_OF")
USERS_RELATIONSHIPS = "COUNT { ()-->() }" + "".join(
    f" - COUNT {{ ()-[:{name}]->() }}" for name in RESERVED_TYPES
)
"""Cypher for the number of all other relationships, which Neo4j knows without reading them."""
