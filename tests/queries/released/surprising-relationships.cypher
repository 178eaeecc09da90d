// The most surprising relationships: linked pairs of nodes that the model finds least probable.
// Parallel and reciprocal relationships count as one pair.
//   $limit (default 20): how many rows
// In Browser, first run  :param {limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
CALL (run, i) {
  MATCH (i)-[link]-(j)
  WHERE elementId(i) < elementId(j) AND j.dcd_theta IS NOT NULL
    AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
  RETURN j, min(link.dcd_pair_probability) AS stored
}
// Nothing is stored after `--write nodes`, nor on a relationship that is newer than the run.
WITH run, i, j, CASE WHEN stored IS NOT NULL THEN stored ELSE head(COLLECT {
  MATCH (a:DcdCommunity {analysis: run.analysis, id: i.dcd_community})
  MATCH (b:DcdCommunity {analysis: run.analysis, id: j.dcd_community})
  OPTIONAL MATCH (a)-[block:DCD_BLOCK]-(b)
  WITH (CASE WHEN block.edges > run.discount THEN block.edges - run.discount ELSE 0.0 END
        + a.outward * b.outward
        + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
       / CASE WHEN a <> b THEN 1.0 * a.size * b.size
              WHEN a.size > 1 THEN a.size * (a.size - 1) / 2.0
              ELSE 1.0 END AS rate
  WITH i.dcd_theta * j.dcd_theta * rate AS x
  RETURN CASE WHEN x <= run.knee THEN x ELSE 1 - (1 - run.knee) ^ 2 / (x + 1 - 2 * run.knee) END
}) END AS probability
ORDER BY probability
LIMIT $limit
RETURN coalesce(i[run.key], elementId(i)) AS node,
       coalesce(j[run.key], elementId(j)) AS other,
       i.dcd_community AS community,
       j.dcd_community AS other_community,
       probability
ORDER BY probability, node, other
