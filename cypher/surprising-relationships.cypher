// The most surprising relationships: linked pairs of nodes that the model finds least probable.
// Parallel and reciprocal relationships count as one pair. `anomalies` allows for degrees.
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
    AND elementId(i) < elementId(j)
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
ORDER BY probability, elementId(i), elementId(j)
LIMIT $limit
WITH *,
     coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node,
     coalesce(j[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(j) | run.key_properties[t]]), run.key)], elementId(j)) AS other
RETURN node,
       other,
       i.dcd_community AS community,
       j.dcd_community AS other_community,
       probability,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(j) + ''
           AND trim(toStringOrNull(j[run.caption_properties[t]])) <> ''
         | toString(j[run.caption_properties[t]])] + [toStringOrNull(other)]) AS other_caption,
       head(COLLECT { MATCH (named:DcdCommunity {analysis: run.analysis, id: i.dcd_community}) RETURN named.name })
         AS community_name,
       head(COLLECT { MATCH (named:DcdCommunity {analysis: run.analysis, id: j.dcd_community}) RETURN named.name })
         AS other_community_name
       /*Nodes {node: i, other: j}*/
ORDER BY probability, node, other
