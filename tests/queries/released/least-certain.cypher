// The nodes whose community is least certain.
// The confidence is the posterior probability of the community that the node was given.
//   $limit (default 20): how many rows
// In Browser, first run  :param {limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (i/*:Label*/) WHERE i.dcd_confidence IS NOT NULL AND i.dcd_theta IS NOT NULL
RETURN coalesce(i[run.key], elementId(i)) AS node,
       i.dcd_group AS group,
       i.dcd_community AS community,
       i.dcd_confidence AS confidence
ORDER BY confidence, node
LIMIT $limit
