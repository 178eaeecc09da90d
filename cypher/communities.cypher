// Every community with its size and edges, largest first.
// The density is the share of its pairs of members that are linked.
// Needs: counts
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (c:DcdCommunity {analysis: run.analysis})
OPTIONAL MATCH (c)-[inside:DCD_BLOCK]->(c)
OPTIONAL MATCH (c)-[outside:DCD_BLOCK]-(d:DcdCommunity) WHERE d <> c
RETURN c.id AS community,
       c.group AS group,
       c.size AS size,
       coalesce(inside.edges, 0) AS edges_within,
       sum(outside.edges) AS edges_out,
       coalesce(inside.probability, 0.0) AS density,
       c.kind AS kind,
       c.name AS name
ORDER BY size DESC, community
