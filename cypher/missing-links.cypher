// Likely missing links: the nodes most probably linked to one node, among those that are not.
// Only kinds of node that the schema lets it link to are offered. `recommendations` ranks better.
//   $node: the node's key or caption
//   $limit (default 20): how many rows
// Needs: relationships
// In Browser, first run  :param {node: 'FRA', limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1}) WHERE run.graph IS NULL AND coalesce(run.through, []) = []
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
MATCH (a:DcdCommunity {analysis: run.analysis, id: i.dcd_community})
WITH run, i, a,
     [i] + COLLECT {
       WITH run.relationship_types AS types, run.filter_property AS tests,
            CASE WHEN run.where_relationship IS NULL AND run.filter_property = [run.weight] THEN run.weight END AS weighed
       MATCH (i)-[link]-(neighbour)
       WHERE (types = [] OR type(link) IN types)
       AND (tests IS NULL OR CASE WHEN weighed IS NOT NULL THEN link[weighed] <> 0 ELSE
         reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
         CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
           v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
           CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
             WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
             WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
         ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0 END)
       WITH DISTINCT neighbour
       WHERE neighbour <> i AND neighbour.dcd_theta IS NOT NULL
       RETURN neighbour
     } AS known,
     COLLECT {
       UNWIND range(0, size(coalesce(run.offer_kind, [])) - 1) AS o
       WITH o WHERE run.offer_kind[o] = coalesce(a.kind, '') AND NOT (run.offer_once[o] AND EXISTS {
         MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
           AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
           AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
             CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
               v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
               CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
                 WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
                 WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
             ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
           AND run.offer_type[o] IN ['', type(link)]
           AND (startNode(link) = i OR NOT run.offer_directed[o])
         MATCH (held:DcdCommunity {analysis: run.analysis, id: j.dcd_community})
         WHERE run.offer_other[o] = coalesce(held.kind, '')
       })
       RETURN o
     } AS offers
// Gather the candidates by community, so that each block is looked up once.
CALL (known) {
  MATCH (j/*:Label*/) WHERE j.dcd_theta IS NOT NULL AND NOT j IN known
  RETURN j.dcd_community AS community, collect(j) AS candidates
}
MATCH (b:DcdCommunity {analysis: run.analysis, id: community})
WHERE run.offer_kind IS NULL OR any(o IN offers WHERE run.offer_other[o] = coalesce(b.kind, ''))
OPTIONAL MATCH (a)-[block:DCD_BLOCK]-(b)
WITH run, i, b, candidates,
     (CASE WHEN block.edges > run.discount THEN block.edges - run.discount ELSE 0.0 END
      + a.outward * b.outward
      + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
     / CASE WHEN a <> b THEN 1.0 * a.size * b.size
            WHEN a.size > 1 THEN a.size * (a.size - 1) / 2.0
            ELSE 1.0 END AS rate
UNWIND candidates AS j
WITH run, i, j, b, i.dcd_theta * j.dcd_theta * rate AS x
WITH run, i, j, b,
     CASE WHEN x <= run.knee THEN x ELSE 1 - (1 - run.knee) ^ 2 / (x + 1 - 2 * run.knee) END
       AS probability,
     coalesce(j[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(j) | run.key_properties[t]]), run.key)], elementId(j)) AS node
ORDER BY probability DESC, node
LIMIT $limit
WITH *, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS for_node
RETURN node,
       b.id AS community,
       probability,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(j) + ''
           AND trim(toStringOrNull(j[run.caption_properties[t]])) <> ''
         | toString(j[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       b.name AS community_name,
       for_node
       /*Nodes {node: j}*/
ORDER BY probability DESC, node
