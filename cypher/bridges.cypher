// Bridges between groups: the nodes with the most neighbours outside their own group.
//   $limit (default 20): how many rows
// Needs: relationships
// In Browser, first run  :param {limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1}) WHERE run.graph IS NULL AND coalesce(run.through, []) = []
MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
CALL (run, i) {
  MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
    AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
    AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
      CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
        v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
        CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
          WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
          WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
      ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
  WITH DISTINCT j, CASE WHEN j.dcd_group <> i.dcd_group THEN j.dcd_group END AS other_group
  RETURN count(j) AS neighbours,
         count(other_group) AS neighbours_outside,
         count(DISTINCT other_group) AS groups_reached
}
WITH * WHERE neighbours_outside > 0
WITH *, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node
ORDER BY neighbours_outside DESC, groups_reached DESC, node
LIMIT $limit
RETURN node,
       i.dcd_group AS group,
       i.dcd_community AS community,
       neighbours,
       neighbours_outside,
       groups_reached,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       head(COLLECT { MATCH (named:DcdCommunity {analysis: run.analysis, id: i.dcd_community}) RETURN named.name })
         AS community_name
       /*Nodes {node: i}*/
ORDER BY neighbours_outside DESC, groups_reached DESC, node
