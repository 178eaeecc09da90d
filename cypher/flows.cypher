// The links between communities by relationship type and direction, the most edges first.
// Where direction does not count, the source is the community with the lower id.
// Needs: counts
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (a:DcdCommunity {analysis: run.analysis})-[flow:DCD_FLOW|DCD_BLOCK]->(b:DcdCommunity)
// With one channel, the blocks are the flows.
WHERE (flow:DCD_FLOW) = (coalesce(run.channels, 1) > 1)
WITH run, a, b, flow, coalesce(flow.type, head(run.schema_type)) AS type
RETURN a.id AS source,
       b.id AS target,
       type,
       flow.edges AS edges,
       flow.probability AS probability,
       coalesce(type IN run.directed_types, false) AS directed,
       a.name AS source_name,
       b.name AS target_name
ORDER BY edges DESC, source, target, type
