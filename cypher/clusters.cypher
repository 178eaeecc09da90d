// The clusters of every level, the coarsest and then the largest first.
// A cluster lies within its `parent`, and `changed_at` says when its members last changed.
//   $level (default null): only this level; 0 is the coarsest
//   $parent (default null): only the clusters just below this one
// Needs: levels, counts
// In Browser, first run  :param {level: 0, parent: null}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (c:DcdCluster {analysis: run.analysis})
WHERE c.ended_at IS NULL AND c.level = coalesce($level, c.level)
OPTIONAL MATCH (c)-[:DCD_PART_OF]->(above:DcdCluster)
WITH * WHERE $parent IS NULL OR above.id = $parent
RETURN c.id AS cluster,
       c.level AS level,
       above.id AS parent,
       c.size AS size,
       c.name AS name,
       c.evidence AS evidence,
       toString(c.changed_at) AS changed_at,
       COUNT { (c)<-[:DCD_PART_OF]-(:DcdCluster) } AS parts
ORDER BY level, size DESC, cluster
