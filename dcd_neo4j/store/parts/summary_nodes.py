"""Bring the summary nodes and blocks into line with a result, writing only what differs."""

from itertools import chain

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Batches
from dcd_neo4j.result import Result
from dcd_neo4j.source.reserved import BLOCK_TYPE, FLOW_TYPE
from dcd_neo4j.store.stored import COMMUNITY_FIELDS, Stored
from dcd_neo4j.store.writer import EACH_NODE, EACH_RELATIONSHIP, Writer

_NODES_PER_WRITE = 5_000
_CREATE_LINKS = """
UNWIND range(0, size($start) - 1) AS i
MATCH (a) WHERE id(a) = $start[i] MATCH (b) WHERE id(b) = $end[i]
CREATE (a)-[:{type} {{{properties}}}]->(b)
"""
_SET_LINKS = f"{EACH_RELATIONSHIP} SET r.edges = $edges[i], r.probability = $probability[i]"


def write_summary(writer: Writer, stored: Stored, result: Result, groups: pd.DataFrame) -> None:
    """Write communities, blocks, flows and ``groups``, the result's table with fingerprints."""
    communities = result.communities.rename(columns={"community": "id"})
    communities = communities.assign(**dict.fromkeys({*COMMUNITY_FIELDS} - {*communities}))
    communities = communities[list(COMMUNITY_FIELDS)]
    elements = write_nodes(writer, "DcdCommunity", stored.communities, communities)
    group_elements = write_nodes(
        writer, "DcdGroup", stored.groups, groups.rename(columns={"group": "id"})
    )
    flows = result.flows if result.summary["channels"] > 1 else result.flows[:0]
    for link_type, old, new in (
        (BLOCK_TYPE, stored.blocks, result.blocks),
        (FLOW_TYPE, stored.flows, flows),
    ):
        ends = {
            end: elements[np.searchsorted(communities["id"], new[community])]
            for end, community in (("start", "source"), ("end", "target"))
        }
        _write_links(writer, link_type, old, new.assign(**ends))
    _delete_nodes(writer, np.setdiff1d(stored.communities["element"], elements))
    _delete_nodes(writer, np.setdiff1d(stored.groups["element"], group_elements))


def delete_summary(writer: Writer, stored: Stored) -> None:
    """Delete the blocks, flows, communities and groups."""
    for table in (stored.blocks, stored.flows):
        _delete_links(writer, table["element"].to_numpy())
    for table in (stored.communities, stored.groups):
        _delete_nodes(writer, table["element"].to_numpy())


def write_nodes(writer: Writer, label: str, old: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """Create or change a node for each row of ``new``, and return their Neo4j ids."""
    terms = {name: f"${name}[i]" for name in new}
    for name in new.select_dtypes("datetimetz"):
        terms[name] = f"datetime({terms[name]})"
    before = old.drop_duplicates("id", keep="last").set_index("id", drop=False).reindex(new["id"])
    elements = before["element"].fillna(-1).to_numpy(np.int64, copy=True)
    born, kept = elements < 0, np.flatnonzero(elements >= 0)
    values, was = _plain(new), _plain(before.iloc[kept][list(new)])
    changed = kept[np.any([values[name][kept] != was[name] for name in new], axis=0)]
    assign = ", ".join(f"n.{name} = {term}" for name, term in terms.items())
    batches = Batches(_NODES_PER_WRITE)
    writer.each(
        f"{EACH_NODE} SET {assign}",
        {"ids": elements[changed], **{name: values[name][changed] for name in new}},
        batches=batches,
        paired=True,
    )
    properties = ", ".join(f"{name}: {term}" for name, term in terms.items())
    created = writer.each(
        f"UNWIND range(0, size($id) - 1) AS i "
        f"CREATE (n:{label} {{analysis: $analysis, {properties}}})",
        {name: values[name][born] for name in new},
        answer="collect(id(n))",
        repeatable=False,
        batches=batches,
        paired=True,
    )
    elements[born] = list(chain.from_iterable(created))
    return elements


def _plain(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the columns as Python's own values, with ``None`` for a missing one.

    Moments become text, which the driver packs many times faster.
    """
    for name in table.select_dtypes("datetimetz"):
        texts = {moment: moment.isoformat() for moment in table[name].dropna().unique()}
        table = table.assign(**{name: table[name].map(texts)})
    return {name: table[name].to_numpy(object, na_value=None) for name in table}


def _write_links(writer: Writer, link_type: str, old: pd.DataFrame, new: pd.DataFrame) -> None:
    typed, values = ["type"] if link_type == FLOW_TYPE else [], ["edges", "probability"]
    ends = ["start", "end", *typed]
    kept = new.reset_index().merge(old.drop_duplicates(ends), on=ends, suffixes=("", "_old"))
    _delete_links(writer, np.setdiff1d(old["element"], kept["element"]))
    differs = (kept["edges"] != kept["edges_old"]) | (
        kept["probability"] != kept["probability_old"]
    )
    changed, born = kept[differs].rename(columns={"element": "ids"}), new.drop(index=kept["index"])
    writer.each(_SET_LINKS, {name: changed[name].to_numpy() for name in ["ids", *values]})
    columns = {name: born[name].to_numpy() for name in ends + values}
    properties = ", ".join(f"{name}: ${name}[i]" for name in typed + values)
    create = _CREATE_LINKS.format(type=link_type, properties=properties)
    writer.each(create, columns, repeatable=False, paired=True)


def _delete_links(writer: Writer, ids: np.ndarray) -> None:
    writer.each(f"{EACH_RELATIONSHIP} AND r:{BLOCK_TYPE}|{FLOW_TYPE} DELETE r", {"ids": ids})


def _delete_nodes(writer: Writer, ids: np.ndarray) -> None:
    writer.each(f"{EACH_NODE} AND n:DcdCommunity|DcdGroup DETACH DELETE n", {"ids": ids})
