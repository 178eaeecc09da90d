// Each node's cluster when the communities are merged down to k. The cuts nest.
// A cluster goes by the id and the name of the community that heads it.
//   $k: how many clusters, from 1 to the number of communities
// Needs: cuts
// In Browser, first run  :param {k: 2}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (c:DcdCommunity {analysis: run.analysis}) WHERE 1 <= $k <= run.communities
MATCH (parent:DcdCommunity {analysis: run.analysis, id: c.parent})
// Levels run from 1, so they are places in these lists. Each round doubles the steps up.
WITH run, c, CASE WHEN c.level <= $k THEN c.level ELSE parent.level END AS up ORDER BY c.level
WITH run, collect(c) AS communities, collect(up) AS ups
WITH run, communities, reduce(heads = ups, pass IN range(0, toInteger(log(size(ups)) / log(2))) |
  [level IN heads | heads[level - 1]]) AS heads
UNWIND range(0, size(heads) - 1) AS t
WITH run, collect([communities[t], communities[heads[t] - 1]]) AS rows
CALL (rows) {
  UNWIND rows AS row
  RETURN row[0].id AS community, row, null AS i
  UNION ALL
  MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
  RETURN i.dcd_community AS community, null AS row, i
}
WITH run, community, head(collect(row)) AS row, collect(i) AS members
UNWIND members AS i
WITH run, i, community, row[0] AS c, row[1] AS head, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node
WHERE head IS NOT NULL
RETURN node,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       community,
       c.name AS community_name,
       head.id AS cluster,
       head.name AS cluster_name
       /*Nodes {node: i}*/
ORDER BY cluster, community, node
