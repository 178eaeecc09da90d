// The edges that look most like links made at random, given their ends' degrees.
// Each is judged without itself. The score is the chance that it is false, if one edge in fifty is.
// Every graph has a least likely edge: only the rows marked `suspect` stand out.
//   $limit (default 20): how many rows
// Needs: relationships
// In Browser, first run  :param {limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1}) WHERE run.graph IS NULL AND coalesce(run.through, []) = []
// The run stored the first rows' pairs. They serve until any selected relationship changes.
WITH run, COLLECT {
  UNWIND range(0, size(coalesce(run.suspect_nodes, [])) - 1) AS place
  MATCH (i) WHERE elementId(i) = run.suspect_nodes[place] AND i.dcd_theta IS NOT NULL
  MATCH (j) WHERE elementId(j) = run.suspect_others[place] AND EXISTS {
    MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
      AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
      AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
        CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
          v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
          CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
            WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
            WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
        ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
  }
  RETURN [i, j] ORDER BY place
} AS listed
WITH run, listed, coalesce(run.checksum = head(COLLECT {
  WITH run.relationship_types AS types, run.filter_property AS tests,
       CASE WHEN run.where_relationship IS NULL AND run.filter_property = [run.weight] THEN run.weight END AS weighed
  WHERE run.checksum IS NOT NULL AND $limit <= 50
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
WITH run, CASE WHEN unchanged AND $limit <= 50 AND size(listed) = size(run.suspect_nodes)
  THEN listed[..$limit] END AS listed
CALL (run, listed) {
  UNWIND listed AS pair
  WITH pair, pair[0].dcd_community AS here, pair[1].dcd_community AS there
  RETURN CASE WHEN here < there THEN here * 4294967296 + there ELSE there * 4294967296 + here END AS code, [pair] AS pairs
  UNION ALL
  WITH run, listed WHERE listed IS NULL
  // A block's lift is its edges, less one, over those that degrees alone would give.
  WITH run, COLLECT {
    MATCH (c:DcdCommunity {analysis: run.analysis})
    WITH c, reduce(total = 0.0, edges IN COLLECT {
      MATCH (c)-[cell:DCD_BLOCK]-(beyond)
      RETURN CASE WHEN beyond = c THEN 2 ELSE 1 END * cell.edges
    } | total + edges) AS own
    MATCH (c)-[block:DCD_BLOCK]-()
    WITH block, collect(own) AS ends
    WITH block, ends, startNode(block) AS a, endNode(block) AS b
    WITH a.id * 4294967296 + b.id AS code, block.edges AS edges,
         (CASE WHEN block.edges - 1 > run.discount THEN block.edges - 1 - run.discount ELSE 0.0 END
          + a.outward * b.outward
          + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
         * CASE WHEN a = b THEN 4.0 ELSE 2.0 END * run.edges
         / reduce(product = 1.0, part IN [head(ends), last(ends)] | product * CASE part WHEN 0.0 THEN 1 ELSE part END) AS lift
    RETURN {code: code, edges: edges, step: ceil(log(lift) * 1073741824.0)} ORDER BY lift
  } AS blocks
  WITH run, blocks, reduce(low = {edges: 0}, block IN blocks |
    CASE WHEN low.edges < CASE WHEN 10 * $limit > 500 THEN 10 * $limit ELSE 500 END
         THEN {edges: low.edges + block.edges, step: block.step} ELSE low END).step AS highest
  WITH run, [block IN blocks WHERE block.step > highest | block.code] AS ordinary
  // The shortlist: the edges of the lowest lift, with any that are newer than their block.
  MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
  WITH run, ordinary, i, i.dcd_community AS here
  MATCH (i)-[link]->(j)
  WITH run, ordinary, i, link, j, here, j.dcd_community AS there
  WITH run, ordinary, i, link, j, CASE WHEN here < there THEN here * 4294967296 + there ELSE there * 4294967296 + here END AS code
  WHERE NOT code IN ordinary
  WITH * WHERE j <> i AND j.dcd_theta IS NOT NULL
    AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
    AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
      CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
        v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
        CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
          WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
          WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
      ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
  RETURN code, collect(DISTINCT COLLECT { UNWIND [i, j] AS n RETURN n ORDER BY n }) AS pairs
}
MATCH (a:DcdCommunity {analysis: run.analysis, id: code / 4294967296})
MATCH (b:DcdCommunity {analysis: run.analysis, id: code % 4294967296})
OPTIONAL MATCH (a)-[block:DCD_BLOCK]->(b)
WITH *, [reduce(total = 0.0, edges IN COLLECT {
  MATCH (a)-[cell:DCD_BLOCK]-(beyond)
  RETURN CASE WHEN beyond = a THEN 2 ELSE 1 END * cell.edges
} | total + edges), reduce(total = 0.0, edges IN COLLECT {
  MATCH (b)-[cell:DCD_BLOCK]-(beyond)
  RETURN CASE WHEN beyond = b THEN 2 ELSE 1 END * cell.edges
} | total + edges)] AS ends
WITH run, pairs, coalesce(block.edges - 1, 0) AS others,
     (CASE WHEN block.edges - 1 > run.discount THEN block.edges - 1 - run.discount ELSE 0.0 END
      + a.outward * b.outward
      + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
     * CASE WHEN a = b THEN 4.0 ELSE 2.0 END * run.edges
     / reduce(product = 1.0, part IN [head(ends), last(ends)] | product * CASE part WHEN 0.0 THEN 1 ELSE part END) AS lift
UNWIND pairs AS pair
WITH DISTINCT run, pair[0] AS i, pair[1] AS j, lift, others
ORDER BY ceil(log(lift) * 1073741824.0), i, j
LIMIT CASE WHEN 10 * $limit > 500 THEN 10 * $limit ELSE 500 END
// What lies around each: the other neighbours of its smaller end and of its larger one.
WITH run, i, j, lift, others, COLLECT {
  UNWIND [[i, j], [j, i]] AS pair
  WITH pair[0] AS own, pair[1] AS partner
  WITH own, COLLECT {
    WITH run.relationship_types AS types, run.filter_property AS tests,
         CASE WHEN run.where_relationship IS NULL AND run.filter_property = [run.weight] THEN run.weight END AS weighed
    MATCH (own)-[link]-(neighbour)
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
    WHERE neighbour <> own AND neighbour.dcd_theta IS NOT NULL
    RETURN neighbour
  } AS around, partner
  RETURN {node: own, around: [n IN around WHERE n <> partner]} ORDER BY size(around), own
} AS sides
WITH run, i, j, lift, others, sides[0].node AS small, sides[0].around AS near,
     sides[1].node AS large, sides[1].around AS far
WITH *, size([n IN near WHERE n IN far]) AS shared, head(COLLECT {
  UNWIND near AS middle
  WITH middle ORDER BY middle LIMIT 20
  WITH COLLECT {
    WITH run.relationship_types AS types, run.filter_property AS tests,
         CASE WHEN run.where_relationship IS NULL AND run.filter_property = [run.weight] THEN run.weight END AS weighed
    MATCH (middle)-[link]-(neighbour)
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
    WHERE neighbour <> middle AND neighbour.dcd_theta IS NOT NULL
    RETURN neighbour LIMIT 2001
  } AS ring
  RETURN coalesce(avg(CASE WHEN size(ring) > 2000 THEN 0.0
                           ELSE 1.0 * size([n IN ring WHERE n IN far]) / size(ring) END), 0.0)
}) AS returns
WITH DISTINCT run, i, j, others, shared, [
  1, log(lift), log(1 + shared), log(returns + 0.001),
  log(1 + size(near)), log(1 + size(far)), log(lift) * log(1 + size(near)),
  log(0.5 + size([n IN near WHERE n.dcd_community = large.dcd_community])),
  log(0.5 + size([n IN far WHERE n.dcd_community = small.dcd_community])),
  log(0.5 + size([n IN near WHERE n.dcd_group = large.dcd_group])),
  log(0.5 + size([n IN far WHERE n.dcd_group = small.dcd_group]))
] AS features
WITH *, reduce(total = 0.0, t IN range(0, size(features) - 1) | total + features[t]
  * coalesce(run.anomaly_model, [-6.2, -0.9, -0.9, -0.2, 0.5, 0.4, 0.1, -0.2, -0.2, 0.0, 0.0])[t]) AS logit
ORDER BY ceil(logit * 1073741824.0) DESC, i, j
LIMIT $limit
WITH *, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node,
     coalesce(j[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(j) | run.key_properties[t]]), run.key)], elementId(j)) AS other
RETURN node,
       other,
       1 / (1 + exp(-logit)) AS score,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(j) + ''
           AND trim(toStringOrNull(j[run.caption_properties[t]])) <> ''
         | toString(j[run.caption_properties[t]])] + [toStringOrNull(other)]) AS other_caption,
       head(COLLECT { MATCH (named:DcdCommunity {analysis: run.analysis, id: i.dcd_community}) RETURN named.name })
         AS community_name,
       head(COLLECT { MATCH (named:DcdCommunity {analysis: run.analysis, id: j.dcd_community}) RETURN named.name })
         AS other_community_name,
       shared,
       CASE shared WHEN 0 THEN 'no shared neighbours' WHEN 1 THEN '1 shared neighbour'
         ELSE toString(shared) + ' shared neighbours' END
         + '; ' + CASE others WHEN 0 THEN 'no other edges' WHEN 1 THEN '1 other edge'
           ELSE toString(others) + ' other edges' END
         + CASE WHEN i.dcd_community = j.dcd_community THEN ' in their community'
                ELSE ' between their communities' END AS reason,
       1 / (1 + exp(-logit)) >= 0.25 AS suspect
       /*Nodes {node: i, other: j}*/
ORDER BY ceil(logit * 1073741824.0) DESC, i, j
