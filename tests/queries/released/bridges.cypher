// Bridges between groups: the nodes with the most neighbours outside their own group.
//   $limit (default 20): how many rows
// In Browser, first run  :param {limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
CALL (run, i) {
  MATCH (i)-[link]-(j)
  WHERE j <> i AND j.dcd_theta IS NOT NULL
    AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
  WITH DISTINCT j, CASE WHEN j.dcd_group <> i.dcd_group THEN j.dcd_group END AS other_group
  RETURN count(j) AS neighbours,
         count(other_group) AS neighbours_outside,
         count(DISTINCT other_group) AS groups_reached
}
WITH run, i, neighbours, neighbours_outside, groups_reached
WHERE neighbours_outside > 0
RETURN coalesce(i[run.key], elementId(i)) AS node,
       i.dcd_group AS group,
       i.dcd_community AS community,
       neighbours,
       neighbours_outside,
       groups_reached
ORDER BY neighbours_outside DESC, groups_reached DESC, node
LIMIT $limit
