// The run: what was selected, the model, and the counts.
// Like every query here, it returns nothing unless the run is complete.
// Needs: counts
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
RETURN run.analysis AS analysis,
       run.labels AS labels,
       run.relationship_types AS relationship_types,
       run.model AS model,
       run.nodes AS nodes,
       run.edges AS edges,
       run.groups AS groups,
       run.communities AS communities,
       run.modularity AS modularity,
       toString(run.finished_at) AS finished_at,
       run.where AS node_filter,
       run.where_relationship AS relationship_filter,
       run.graph AS graph,
       run.weight AS weight,
       run.directed_types AS directed_types,
       run.through AS through
