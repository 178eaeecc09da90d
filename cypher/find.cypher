// The nodes that a key or a caption names, at most 100 of them.
// A key comes before a caption. Label:key, Label:caption and element ids tell equal ones apart.
//   $node: a key or a caption
// In Browser, first run  :param {node: 'FRA'}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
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
WITH run, i ORDER BY i LIMIT 100
MATCH (c:DcdCommunity {analysis: run.analysis, id: i.dcd_community})
WITH *, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node
RETURN node,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       c.kind AS kind,
       c.id AS community,
       c.name AS community_name,
       elementId(i) AS element_id
       /*Nodes {node: i}*/
ORDER BY i
