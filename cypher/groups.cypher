// The groups, those that stand furthest out of chance first.
// The evidence is in nats. A run stored before revision 3 has neither it nor names.
//   $limit (default 100): how many rows
// Needs: counts
// In Browser, first run  :param {limit: 100}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (g:DcdGroup {analysis: run.analysis})
RETURN g.id AS group,
       g.name AS name,
       g.evidence AS evidence,
       g.size AS size,
       g.communities AS communities
ORDER BY evidence DESC, size DESC, group
LIMIT $limit
