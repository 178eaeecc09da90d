// How the graph has changed since the run, whose communities and counts are as they were then.
// Edges are compared block by block, so at least this many have gone or come. Null is unknown: new
// nodes after a run with `where`, and edges after one on a projection or with `through`.
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
WITH run, run.nodes - COUNT { (n/*:Label*/) WHERE n.dcd_theta IS NOT NULL } AS nodes_deleted,
     CASE WHEN run.where IS NULL AND run.graph IS NULL THEN COUNT {
       (n/*:Label*/) WHERE n.dcd_theta IS NULL
         AND (run.labels = [] OR any(label IN labels(n) WHERE label IN run.labels))
         AND none(label IN labels(n) WHERE label IN coalesce(run.through, []) + ['DcdRun', 'DcdGroup', 'DcdCommunity', 'DcdCluster', 'DcdJob', 'DcdWorker'])
     } END AS nodes_added,
     coalesce(run.checksum = head(COLLECT {
       WITH run.relationship_types AS types, run.filter_property AS tests,
            CASE WHEN run.where_relationship IS NULL AND run.filter_property = [run.weight] THEN run.weight END AS weighed
       WHERE run.checksum IS NOT NULL AND true
       MATCH (tail)-[link:!(DCD_BLOCK|DCD_FLOW|DCD_PART_OF)]->(tip)
       WHERE (types = [] OR type(link) IN types)
         AND (tests IS NULL OR CASE WHEN weighed IS NOT NULL THEN link[weighed] <> 0 ELSE
           reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
           CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
             v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
             CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
               WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
               WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
           ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0 END)
       WITH (id(tail) % 2147483647 * 950706376 + id(tip)) % 2147483647 AS hash
       RETURN sum(hash * hash % 2147483647)
     }), false) AS unchanged
CALL (run, unchanged) {
  WITH run WHERE run.graph IS NULL AND coalesce(run.through, []) = [] AND NOT unchanged
  CALL (run) {
    MATCH (a:DcdCommunity {analysis: run.analysis})-[block:DCD_BLOCK]->(b)
    RETURN a.id AS here, b.id AS there, CASE WHEN a = b THEN -2 ELSE -1 END * block.edges AS ends
    UNION ALL
    MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
    UNWIND COLLECT {
      WITH run.relationship_types AS types, run.filter_property AS tests,
           CASE WHEN run.where_relationship IS NULL AND run.filter_property = [run.weight] THEN run.weight END AS weighed
      MATCH (i)-[link]-(neighbour)
      WHERE (types = [] OR type(link) IN types)
      AND (tests IS NULL OR CASE WHEN weighed IS NOT NULL THEN link[weighed] <> 0 ELSE
        reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
        CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
          v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
          CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
            WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
            WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
        ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0 END)
      WITH DISTINCT neighbour
      WHERE neighbour <> i AND neighbour.dcd_theta IS NOT NULL
      RETURN neighbour
    } AS j
    WITH i.dcd_community AS here, j.dcd_community AS there WHERE here <= there
    RETURN here, there, count(*) AS ends
  }
  WITH here, there, sum(ends) AS ends
  WITH ends / CASE WHEN here = there THEN 2 ELSE 1 END AS gain
  RETURN sum(CASE WHEN gain < 0 THEN -gain END) AS fewer, sum(CASE WHEN gain > 0 THEN gain END) AS more
}
RETURN nodes_deleted + coalesce(nodes_added, 0) + fewer + more > 0 AS changed,
       nodes_deleted,
       nodes_added,
       CASE WHEN run.graph IS NULL AND coalesce(run.through, []) = [] THEN fewer END AS edges_deleted,
       CASE WHEN run.graph IS NULL AND coalesce(run.through, []) = [] THEN more END AS edges_added
