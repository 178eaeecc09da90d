// The model's probability that two nodes are linked, whether or not they are.
// `linked` is null after a run on a projection or with `through`, whose edges are not in the database.
//   $node: one node's key or caption
//   $other: the other node's key or caption
// In Browser, first run  :param {node: 'FRA', other: 'JFK'}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
// Find i by $node. Its key comes first, then its caption, then Label:key or Label:caption.
CALL (run) {
  WITH COLLECT {
    MATCH (i/*:Label*/) WHERE i[run.key] = $node AND i.dcd_theta IS NOT NULL
    RETURN i
  } AS keyed
  CALL (run, keyed) {
    RETURN 0 AS fit, keyed AS found
    UNION ALL
    WITH keyed, toStringOrNull($node) AS text WHERE keyed = []
    MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
    WITH i, text, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
      WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS key
    WITH i, text, key, head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
      WHERE run.caption_labels[t] IN labels(i) + ''
        AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
      | toString(i[run.caption_properties[t]])] + [toStringOrNull(key)]) AS caption
    RETURN CASE WHEN key = $node THEN 1
                WHEN text IN [toStringOrNull(key), elementId(i)] THEN 2
                WHEN text = caption THEN 3
                WHEN any(label IN labels(i) WHERE text = label + ':' + toStringOrNull(key)) THEN 4
                WHEN any(label IN labels(i) WHERE text = label + ':' + caption) THEN 5 END AS fit,
           collect(i) AS found
  }
  WITH found, fit WHERE fit IS NOT NULL AND found <> []
  WITH found, fit ORDER BY fit LIMIT 1
  UNWIND found AS i
  RETURN i
}
// Found.
// Find j by $other. Its key comes first, then its caption, then Label:key or Label:caption.
CALL (run) {
  WITH COLLECT {
    MATCH (j/*:Label*/) WHERE j[run.key] = $other AND j.dcd_theta IS NOT NULL
    RETURN j
  } AS keyed
  CALL (run, keyed) {
    RETURN 0 AS fit, keyed AS found
    UNION ALL
    WITH keyed, toStringOrNull($other) AS text WHERE keyed = []
    MATCH (j/*:Label*/) WHERE j.dcd_theta IS NOT NULL
    WITH j, text, coalesce(j[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
      WHERE run.key_labels[t] IN labels(j) | run.key_properties[t]]), run.key)], elementId(j)) AS key
    WITH j, text, key, head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
      WHERE run.caption_labels[t] IN labels(j) + ''
        AND trim(toStringOrNull(j[run.caption_properties[t]])) <> ''
      | toString(j[run.caption_properties[t]])] + [toStringOrNull(key)]) AS caption
    RETURN CASE WHEN key = $other THEN 1
                WHEN text IN [toStringOrNull(key), elementId(j)] THEN 2
                WHEN text = caption THEN 3
                WHEN any(label IN labels(j) WHERE text = label + ':' + toStringOrNull(key)) THEN 4
                WHEN any(label IN labels(j) WHERE text = label + ':' + caption) THEN 5 END AS fit,
           collect(j) AS found
  }
  WITH found, fit WHERE fit IS NOT NULL AND found <> []
  WITH found, fit ORDER BY fit LIMIT 1
  UNWIND found AS j
  RETURN j
}
// Found.
WITH run, i, j, i.dcd_community AS community, j.dcd_community AS other_community
MATCH (a:DcdCommunity {analysis: run.analysis, id: community})
MATCH (b:DcdCommunity {analysis: run.analysis, id: other_community})
OPTIONAL MATCH (a)-[block:DCD_BLOCK]-(b)
// The smoothed edges between the two communities, over their pairs of nodes.
WITH *, (CASE WHEN block.edges > run.discount THEN block.edges - run.discount ELSE 0.0 END
 + a.outward * b.outward
 + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
/ CASE WHEN a <> b THEN 1.0 * a.size * b.size
       WHEN a.size > 1 THEN a.size * (a.size - 1) / 2.0
       ELSE 1.0 END AS rate
WITH *, i.dcd_theta * j.dcd_theta * rate AS x,
     coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node,
     coalesce(j[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(j) | run.key_properties[t]]), run.key)], elementId(j)) AS other
WHERE x IS NOT NULL
RETURN node,
       other,
       community,
       other_community,
       CASE WHEN run.graph IS NULL AND coalesce(run.through, []) = [] THEN EXISTS {
         (i)-[link]-(j)
         WHERE (run.relationship_types = [] OR type(link) IN run.relationship_types)
         AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
           CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
             v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
             CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
               WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
               WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
           ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
       } END AS linked,
       coalesce(block.probability, 0.0) AS block_probability,
       CASE WHEN x <= run.knee THEN x ELSE 1 - (1 - run.knee) ^ 2 / (x + 1 - 2 * run.knee) END
         AS probability,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(j) + ''
           AND trim(toStringOrNull(j[run.caption_properties[t]])) <> ''
         | toString(j[run.caption_properties[t]])] + [toStringOrNull(other)]) AS other_caption,
       a.name AS community_name,
       b.name AS other_community_name
       /*Nodes {node: i, other: j}*/
