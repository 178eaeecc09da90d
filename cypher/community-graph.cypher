// The graph of communities: each linked pair of them, densest first.
// A community's own edges are a self-loop. Browser draws the column `drawing`.
//   $min_probability (default 0): leave out pairs of communities that are sparser than this
// Needs: counts
// In Browser, first run  :param {min_probability: 0.01}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH drawing = (a:DcdCommunity {analysis: run.analysis})-[block:DCD_BLOCK]->(b:DcdCommunity)
WHERE block.probability >= $min_probability
RETURN a.id AS source,
       b.id AS target,
       block.edges AS edges,
       block.probability AS probability,
       a.group = b.group AS same_group,
       drawing,
       a.name AS source_name,
       b.name AS target_name
ORDER BY probability DESC, source, target
