// The model's probability that two nodes are linked, whether or not they are.
//   $node: one node's key
//   $other: the other node's key
// In Browser, first run  :param {node: 'FRA', other: 'JFK'}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (i/*:Label*/) WHERE coalesce(i[run.key], elementId(i)) = $node
WITH run, i, i.dcd_community AS community
MATCH (j/*:Label*/) WHERE coalesce(j[run.key], elementId(j)) = $other
WITH run, i, j, community, j.dcd_community AS other_community
MATCH (a:DcdCommunity {analysis: run.analysis, id: community})
MATCH (b:DcdCommunity {analysis: run.analysis, id: other_community})
OPTIONAL MATCH (a)-[block:DCD_BLOCK]-(b)
// The smoothed edges between the two communities, over their pairs of nodes.
WITH run, i, j, block,
     (CASE WHEN block.edges > run.discount THEN block.edges - run.discount ELSE 0.0 END
      + a.outward * b.outward
      + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
     / CASE WHEN a <> b THEN 1.0 * a.size * b.size
            WHEN a.size > 1 THEN a.size * (a.size - 1) / 2.0
            ELSE 1.0 END AS rate
WITH run, i, j, block, i.dcd_theta * j.dcd_theta * rate AS x
WHERE x IS NOT NULL
RETURN $node AS node,
       $other AS other,
       i.dcd_community AS community,
       j.dcd_community AS other_community,
       EXISTS {
         (i)-[link]-(j) WHERE run.relationship_types = [] OR type(link) IN run.relationship_types
       } AS linked,
       coalesce(block.probability, 0.0) AS block_probability,
       CASE WHEN x <= run.knee THEN x ELSE 1 - (1 - run.knee) ^ 2 / (x + 1 - 2 * run.knee) END
         AS probability
