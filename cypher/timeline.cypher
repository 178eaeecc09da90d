// Each node's community in each period in which it had an edge: one node's history, or who moved.
// `previous` is its community when it last had an edge, and it has moved if that was another.
//   $node (default null): only this node, by its key or caption
//   $period (default null): only this period, as the rows name it
//   $moved (default null): true for only the moves
// Needs: periods
// In Browser, first run  :param {node: null, period: null, moved: true}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1}) WHERE run.periods IS NOT NULL
CALL (run) {
  WITH run WHERE $node IS NOT NULL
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
  RETURN i
  UNION ALL
  WITH run WHERE $node IS NULL
  MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
  RETURN i
}
WITH run, i, i.dcd_timeline AS ids, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node
WITH *, [t IN range(0, size(coalesce(ids, [])) - 1) WHERE ids[t] >= 0] AS active
UNWIND range(0, size(coalesce(active, [])) - 1) AS place
WITH run, i, node, active[place] AS t, ids[active[place]] AS community,
     CASE WHEN place > 0 THEN ids[active[place - 1]] END AS previous
WITH *, coalesce(previous <> community, false) AS moved
WHERE ($period IS NULL OR run.periods[t] = toString($period)) AND moved = coalesce($moved, moved)
RETURN node,
       run.periods[t] AS period,
       community,
       i.dcd_timeline_confidence[t] AS confidence,
       moved,
       previous,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       head([at IN range(0, size(coalesce(run.timeline_ids, [])) - 1)
         WHERE run.timeline_ids[at] = community | run.timeline_names[at]]) AS community_name,
       head([at IN range(0, size(coalesce(run.timeline_ids, [])) - 1)
         WHERE run.timeline_ids[at] = previous | run.timeline_names[at]]) AS previous_name
       /*Nodes {node: i}*/
ORDER BY t, i
