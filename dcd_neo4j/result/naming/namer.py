"""Name the sets of any partition of a result's nodes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.result import roles
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.naming.columns import choose_texts, choose_traits, may_show
from dcd_neo4j.result.naming.facts import BORROWED, OWN, USED, Finder, gather, role_words
from dcd_neo4j.result.naming.neighbours import Neighbours
from dcd_neo4j.result.naming.parts import Members, Parts
from dcd_neo4j.result.naming.phrases import head_of, unique_names
from dcd_neo4j.result.naming.topics import Terms
from dcd_neo4j.result.naming.traits import Trait, Traits
from dcd_neo4j.result.naming.values import Classes, Ranges
from dcd_neo4j.result.sources import MemorySource
from dcd_neo4j.wording import plural

_FEW_NUMBERS = 10  # a number with no more different values is a class, and not a measure


class Namer:
    """Reads a result's captions, properties and texts once, for all of its partitions."""

    def __init__(
        self,
        result: Contents,
        properties: pd.DataFrame,
        traits: Sequence[str] | None,
        texts: Sequence[str] | None,
        network: Network | None,
    ) -> None:
        self._result, self._members = result, Members.of(result.nodes)
        self._finders = list(_from_properties(result, properties, traits, texts))
        if network is None and isinstance(source := result._source, MemorySource):
            network = LocalNetwork(source.held, 1)
        if network is not None and np.count_nonzero(self._members.kind_sizes) > 1:
            rows = roles.community_rows(result, result.nodes["community"])
            inward = np.bincount(self._members.kinds, roles.telling_links(result)[1][rows]) > 0
            self._finders.append((BORROWED, Neighbours(network, self._members, inward)))

    def names(
        self,
        ids: np.ndarray,
        previous: Mapping[int, str],
        taken: Collection[str] = (),
        role: pd.Series | None = None,
        more: Sequence[tuple[int, Finder]] = (),
    ) -> pd.Series:
        """Return different names by id, none of them ``taken``; ``ids`` has each node's, or -1."""
        parts = Parts.of(self._members, ids.astype(np.int64))
        if not len(parts.id):
            return pd.Series(dtype=object)
        return unique_names(gather(parts, [*self._finders, *more], role), previous, taken)

    def of_groups(self, previous: Mapping[int, str]) -> list[str]:
        """Return the names for the rows of ``result.groups``."""
        names = self.names(self._result.nodes["group"].to_numpy(), previous)
        return _in_order(names, self._result.groups["group"])

    def of_communities(self, groups: pd.DataFrame, previous: Mapping[int, str]) -> list[str]:
        """Return the names for the rows of ``result.communities``, given the named groups."""
        result = self._result
        more = [(BORROWED - 1, _Company(result.communities, groups))]
        names = self.names(
            result.nodes["community"].to_numpy(), previous, (), role_words(result), more
        )
        return _in_order(names, result.communities["community"])

    def of_clusters(self, groups: pd.DataFrame, previous: Mapping[int, str]) -> list[str]:
        """Return the names for the rows of ``result.clusters``, going out from the groups' level.

        Two clusters have the same name only if they have the same members.
        """
        nodes, middle = self._result.nodes, self._result.summary["group_level"]
        flat = np.fromiter(chain.from_iterable(nodes["levels"].tolist()), np.int64)
        levels = flat.reshape(len(nodes), -1).T
        sizes, names = np.bincount(flat), np.full(flat.max() + 1, None, object)
        group_rows = np.searchsorted(groups["group"], nodes["group"])
        names[levels[middle]] = groups["name"].to_numpy(object)[group_rows]
        taken = set(groups["name"].tolist())
        for level in (*range(middle - 1, -1, -1), *range(middle + 1, len(levels))):
            ids, nearer = levels[level], levels[level + (1 if level < middle else -1)]
            same = sizes[ids] == sizes[nearer]
            names[ids[same]] = names[nearer[same]]
            new = self.names(np.where(same, -1, ids), previous, taken)
            names[new.index.to_numpy(int)] = new.to_numpy()
            taken.update(new.tolist())
        return _in_order(pd.Series(names, dtype=object), self._result.clusters["id"])


class _Company:
    """A group's only community of a kind may go by the group: "grouped with Products like Chai".

    So customers are told by their products even where orders stand between them.
    """

    def __init__(self, communities: pd.DataFrame, groups: pd.DataFrame) -> None:
        alone = ~communities.duplicated(["group", "kind"], keep=False) & (communities["size"] > 2)
        names = groups.set_index("group")["name"].loc[communities["group"][alone]]
        self._heads = dict(zip(communities["community"][alone], map(head_of, names), strict=True))

    def traits(self, parts: Parts) -> Traits:
        """Return the groups' names where they tell of a rarer kind."""
        kinds, sizes, found = parts.members.kind_names, parts.members.kind_sizes, {}
        starts = {kind: (f"{kind} ", f"{plural(kind)} ") for kind in kinds}
        rarer = [
            tuple(chain(*map(starts.__getitem__, kinds[(sizes > 0) & (sizes < n)]))) for n in sizes
        ]
        for row in np.flatnonzero(np.isin(parts.id, list(self._heads))).tolist():
            if (head := self._heads[parts.id[row]]).startswith(rarer[parts.kind[row]]):
                found[row] = [Trait(f"grouped with {head}", "#" not in head, False, 0)]
        return found


def _from_properties(
    result: Contents,
    properties: pd.DataFrame,
    traits: Sequence[str] | None,
    texts: Sequence[str] | None,
) -> Iterator[tuple[int, Finder]]:
    """Yield a finder for each property that may tell something, with its rank."""
    nodes, influence = result.nodes, result.property_influence
    used = [] if influence is None else list(filter(may_show, influence.index[influence > 0]))
    properties = properties.loc[:, ~properties.columns.duplicated()]
    traits = choose_traits(properties, nodes["kind"]) if traits is None else traits
    texts = choose_texts(properties, nodes["kind"], used) if texts is None else texts
    for name in dict.fromkeys([*texts, *used, *traits]):
        if name not in properties:
            continue
        column, rank = properties[name].infer_objects(), USED if name in used else OWN
        first: Any = next(iter(column.dropna().head(1)), None)
        if rank == USED and hasattr(first, "year"):
            column = column.map(lambda date: getattr(date, "year", np.nan)).astype(float)
            name, first = f"{name} year", 0
        if name in texts:
            yield rank, Terms.of_text(column)
        elif pd.api.types.is_list_like(first):
            if all(isinstance(item, str) for item in first):  # and so no embedding
                yield rank, Terms.of_lists(name, column)
        elif rank == USED and column.dtype.kind in "iuf" and column.nunique() > _FEW_NUMBERS:
            yield rank, Ranges(name, column)
        elif isinstance(first, str | int | float | np.number | np.bool_):
            yield rank, Classes(name, column, rank == USED)
    if "predicted" in nodes and may_show(known := result.summary.get("known") or "value"):
        yield USED, Classes(f"predicted {known}", nodes["predicted"], True)


def _in_order(names: pd.Series, ids: pd.Series) -> list[str]:
    """A stored set has no members to be named by if all have been deleted since."""
    found = names.reindex(ids.to_numpy()).to_numpy(object, na_value=None).tolist()
    return [name or f"Nodes #{id_}" for name, id_ in zip(found, ids.tolist(), strict=True)]
