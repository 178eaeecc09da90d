// Likely missing links: the nodes most probably linked to one node, among those that are not.
//   $node: the node's key
//   $limit (default 20): how many rows
// In Browser, first run  :param {node: 'FRA', limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (i/*:Label*/) WHERE coalesce(i[run.key], elementId(i)) = $node AND i.dcd_theta IS NOT NULL
WITH run, i, [i] + COLLECT {
  MATCH (i)-[link]-(neighbour)
  WHERE run.relationship_types = [] OR type(link) IN run.relationship_types
  RETURN neighbour
} AS known
// Gather the candidates by community, so that each block is looked up once.
CALL (known) {
  MATCH (j/*:Label*/) WHERE j.dcd_theta IS NOT NULL AND NOT j IN known
  RETURN j.dcd_community AS community, collect(j) AS candidates
}
MATCH (a:DcdCommunity {analysis: run.analysis, id: i.dcd_community})
MATCH (b:DcdCommunity {analysis: run.analysis, id: community})
OPTIONAL MATCH (a)-[block:DCD_BLOCK]-(b)
WITH run, i, community, candidates,
     (CASE WHEN block.edges > run.discount THEN block.edges - run.discount ELSE 0.0 END
      + a.outward * b.outward
      + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
     / CASE WHEN a <> b THEN 1.0 * a.size * b.size
            WHEN a.size > 1 THEN a.size * (a.size - 1) / 2.0
            ELSE 1.0 END AS rate
UNWIND candidates AS j
WITH run, j, community, i.dcd_theta * j.dcd_theta * rate AS x
RETURN coalesce(j[run.key], elementId(j)) AS node,
       community,
       CASE WHEN x <= run.knee THEN x ELSE 1 - (1 - run.knee) ^ 2 / (x + 1 - 2 * run.knee) END
         AS probability
ORDER BY probability DESC, node
LIMIT $limit
