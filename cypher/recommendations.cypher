// The links that one node is likeliest to gain, each with a reason.
// Paths of two and three steps and the block model make a shortlist, which the coefficients that the
// run learnt then rank. The score is the chance that the node's next link is this one.
//   $node: the node's key or caption
//   $limit (default 10): how many rows
//   $relationship_type (default null): offer only this type
//   $label (default null): offer only nodes of this kind
// Needs: relationships
// In Browser, first run  :param {node: 'FRA', limit: 10, relationship_type: null, label: null}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1}) WHERE run.graph IS NULL AND coalesce(run.through, []) = []
// Find i by $node. Its key comes first, then its caption, then Label:key or Label:caption.
CALL (run) {
  WITH COLLECT {
    MATCH (i/*:Label*/) WHERE i[run.key] = $node AND i.dcd_theta IS NOT NULL
    RETURN i
  } AS keyed
  CALL (run, keyed) {
    RETURN 0 AS fit, keyed AS found
    UNION ALL
    WITH keyed, toStringOrNull($node) AS text WHERE keyed = []
    MATCH (i/*:Label*/) WHERE i.dcd_theta IS NOT NULL
    WITH i, text, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
      WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS key
    WITH i, text, key, head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
      WHERE run.caption_labels[t] IN labels(i) + ''
        AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
      | toString(i[run.caption_properties[t]])] + [toStringOrNull(key)]) AS caption
    RETURN CASE WHEN key = $node THEN 1
                WHEN text IN [toStringOrNull(key), elementId(i)] THEN 2
                WHEN text = caption THEN 3
                WHEN any(label IN labels(i) WHERE text = label + ':' + toStringOrNull(key)) THEN 4
                WHEN any(label IN labels(i) WHERE text = label + ':' + caption) THEN 5 END AS fit,
           collect(i) AS found
  }
  WITH found, fit WHERE fit IS NOT NULL AND found <> []
  WITH found, fit ORDER BY fit LIMIT 1
  UNWIND found AS i
  RETURN i
}
// Found.
MATCH (a:DcdCommunity {analysis: run.analysis, id: i.dcd_community})
// What the schema has, less the types of which a node has only one.
WITH run, i, a, COLLECT {
  UNWIND range(0, size(coalesce(run.offer_kind, [])) - 1) AS o
  WITH o WHERE run.offer_kind[o] = coalesce(a.kind, '') AND NOT (run.offer_once[o] AND EXISTS {
    MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
      AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
      AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
        CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
          v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
          CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
            WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
            WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
        ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
      AND run.offer_type[o] IN ['', type(link)]
      AND (startNode(link) = i OR NOT run.offer_directed[o])
    MATCH (held:DcdCommunity {analysis: run.analysis, id: j.dcd_community})
    WHERE run.offer_other[o] = coalesce(held.kind, '')
  })
  RETURN o
} AS open
WITH run, i, a,
     [o IN open WHERE run.offer_type[o] = coalesce($relationship_type, run.offer_type[o])
                  AND run.offer_other[o] = coalesce($label, run.offer_other[o])] AS offers
OPTIONAL MATCH (i)-[link]-(middle) WHERE middle <> i AND middle.dcd_theta IS NOT NULL
  AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
  AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
    CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
      v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
      CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
        WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
        WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
    ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
WITH DISTINCT run, i, a, offers, middle
WITH run, i, a, offers, middle, CASE WHEN COUNT { (middle)--() } > 2000
  THEN size(COLLECT {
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
  }) END AS reach
WITH run, i, a, offers, count(middle) AS degree,
     count(middle) > 500 OR coalesce(max(reach), 0) > 2000 AS partial
CALL (run, i, a, offers) {
  CALL (run, i, a, offers) {
    // Two steps, though not through hubs.
    MATCH (i)-[link]-(middle) WHERE middle <> i AND middle.dcd_theta IS NOT NULL
      AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
      AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
        CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
          v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
          CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
            WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
            WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
        ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
    WITH DISTINCT middle ORDER BY 1 / middle.dcd_theta DESC, middle LIMIT 500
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
    WITH ring WHERE size(ring) <= 2000
    WITH ring, ceil(1.0 / size(ring) * 1073741824.0) / 1073741824.0 AS allocation,
         ceil(1 / sqrt(size(ring)) * 1073741824.0) / 1073741824.0 AS likeness
    UNWIND ring AS j
    WITH j, count(*) AS shared, sum(allocation) AS allocation, sum(likeness) AS likeness
    ORDER BY likeness DESC, j WHERE j <> i
    WITH collect({node: j, shared: shared, allocation: allocation, likeness: likeness}) AS second
    CALL (run, second) {
      UNWIND second AS reached
      RETURN reached
      UNION ALL
      // A third step, from the most similar nodes.
      UNWIND second[..100] AS similar
      WITH similar.node AS middle, similar.likeness AS likeness
      WITH likeness, COLLECT {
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
      WITH ring, likeness / sqrt(size(ring)) AS weight WHERE size(ring) <= 2000
      WITH ring, ceil(weight * 1073741824.0) / 1073741824.0 AS paths,
           ceil(weight * weight * weight * 1073741824.0) / 1073741824.0 AS strong
      UNWIND ring AS j
      RETURN {node: j, paths: paths, strong: strong} AS reached
    }
    RETURN reached
    UNION ALL
    // The most probable nodes, gathered by community so that each block is looked up once.
    WITH [i] + COLLECT {
      MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
        AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
        AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
          CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
            v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
            CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
              WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
              WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
          ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
        AND ($relationship_type IS NULL OR type(link) = $relationship_type
             AND (startNode(link) = i OR NOT run.offer_directed[head(offers)]))
      RETURN j
    } AS known
    MATCH (j/*:Label*/) WHERE j.dcd_theta IS NOT NULL AND NOT j IN known
    WITH j.dcd_community AS community, collect(j) AS members
    MATCH (b:DcdCommunity {analysis: run.analysis, id: community})
    WHERE (any(o IN offers WHERE run.offer_other[o] = coalesce(b.kind, ''))
     OR run.offer_kind IS NULL AND coalesce($relationship_type, $label) IS NULL)
    OPTIONAL MATCH (a)-[block:DCD_BLOCK]-(b)
    WITH *, CASE WHEN run.channels > 1 THEN COLLECT { MATCH (a)-[flow:DCD_FLOW]-(b) RETURN flow } END AS flows
    WITH *, [o IN offers | CASE WHEN run.offer_other[o] <> coalesce(b.kind, '') THEN 0.0
      WHEN flows IS NULL THEN 1.0
      ELSE ceil((head([flow IN flows WHERE coalesce(flow.type, '') = run.offer_type[o]
                       AND (startNode(flow) = a OR NOT run.offer_directed[o]) | flow.edges] + [0])
                 + run.offer_share[o])
        / (CASE WHEN run.offer_directed[o] AND a = b THEN 2 ELSE 1 END * coalesce(block.edges, 0) + 1)
        * 1073741824.0) / 1073741824.0 END] AS shares
    WITH *, reduce(total = 0.0, part IN shares | total + part) AS share
    WITH *, CASE WHEN run.offer_kind IS NULL OR share > 1 THEN 1.0 ELSE share END AS chance
    WITH members, (CASE WHEN block.edges > run.discount THEN block.edges - run.discount ELSE 0.0 END
     + a.outward * b.outward
     + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
    / CASE WHEN a <> b THEN 1.0 * a.size * b.size
           WHEN a.size > 1 THEN a.size * (a.size - 1) / 2.0
           ELSE 1.0 END * chance AS rate
    UNWIND members AS j
    WITH j, rate * j.dcd_theta AS value ORDER BY value DESC, j LIMIT CASE WHEN $limit > 50 THEN $limit ELSE 50 END
    RETURN {node: j, probable: 1} AS reached
    UNION ALL
    UNWIND [i] + COLLECT {
      MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
        AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
        AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
          CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
            v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
            CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
              WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
              WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
          ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
        AND ($relationship_type IS NULL OR type(link) = $relationship_type
             AND (startNode(link) = i OR NOT run.offer_directed[head(offers)]))
      RETURN j
    } AS j
    RETURN {node: j, known: 1} AS reached
  }
  WITH reached.node AS j, count(reached.known) AS known, count(reached.probable) AS probable,
       sum(reached.shared) AS shared, sum(reached.allocation) AS allocation,
       sum(reached.paths) AS paths, sum(reached.strong) AS strong, count(reached.paths) AS through
  WHERE known = 0
  MATCH (b:DcdCommunity {analysis: run.analysis, id: j.dcd_community})
  WHERE (any(o IN offers WHERE run.offer_other[o] = coalesce(b.kind, ''))
   OR run.offer_kind IS NULL AND coalesce($relationship_type, $label) IS NULL)
  // The shortlist: the best by each of three measures.
  UNWIND range(0, 2) AS measure
  WITH measure, [allocation, strong, probable][measure] AS value, j, b,
       [shared, allocation, paths, strong, through] AS counts WHERE value > 0
  WITH * ORDER BY value DESC, j
  WITH measure, collect([j, b, counts]) AS best
  UNWIND best[..CASE WHEN $limit > 50 THEN $limit ELSE 50 END] AS row
  WITH DISTINCT row[0] AS j, row[1] AS b, row[2] AS counts
  RETURN j, b, counts[0] AS shared, counts[1] AS allocation, counts[2] AS paths,
         counts[3] AS strong, counts[4] AS through
}
WITH *, log(1 + size(COLLECT {
  WITH run.relationship_types AS types, run.filter_property AS tests,
       CASE WHEN run.where_relationship IS NULL AND run.filter_property = [run.weight] THEN run.weight END AS weighed
  MATCH (j)-[link]-(neighbour)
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
  WHERE neighbour <> j AND neighbour.dcd_theta IS NOT NULL
  RETURN neighbour LIMIT 2001
})) AS log_degree
OPTIONAL MATCH (a)-[block:DCD_BLOCK]-(b)
WITH *, CASE WHEN run.channels > 1 THEN COLLECT { MATCH (a)-[flow:DCD_FLOW]-(b) RETURN flow } END AS flows
WITH *, [o IN offers | CASE WHEN run.offer_other[o] <> coalesce(b.kind, '') THEN 0.0
  WHEN flows IS NULL THEN 1.0
  ELSE ceil((head([flow IN flows WHERE coalesce(flow.type, '') = run.offer_type[o]
                   AND (startNode(flow) = a OR NOT run.offer_directed[o]) | flow.edges] + [0])
             + run.offer_share[o])
    / (CASE WHEN run.offer_directed[o] AND a = b THEN 2 ELSE 1 END * coalesce(block.edges, 0) + 1)
    * 1073741824.0) / 1073741824.0 END] AS shares
WITH *, reduce(total = 0.0, part IN shares | total + part) AS share
WITH *, CASE WHEN run.offer_kind IS NULL OR share > 1 THEN 1.0 ELSE share END AS chance
WITH *, (CASE WHEN block.edges > run.discount THEN block.edges - run.discount ELSE 0.0 END
 + a.outward * b.outward
 + CASE WHEN a.group = b.group THEN a.inward * b.inward ELSE 0.0 END)
/ CASE WHEN a <> b THEN 1.0 * a.size * b.size
       WHEN a.size > 1 THEN a.size * (a.size - 1) / 2.0
       ELSE 1.0 END AS rate
WITH *, i.dcd_theta * j.dcd_theta * rate AS x
WITH *, [
  log(CASE WHEN x <= run.knee THEN x ELSE 1 - (1 - run.knee) ^ 2 / (x + 1 - 2 * run.knee) END),
  log(1 + shared),
   log(allocation + 0.010000), log(allocation + 0.100000),
   log(paths + 0.010000),
   log(strong + 0.000001), log(strong + 0.001000),
  log_degree, log_degree * (log(1 + degree) - 3.0)
] AS features
WITH *, log(chance) + reduce(total = 0.0, t IN range(0, size(features) - 1) | total + features[t]
  * coalesce(run.recommender, [0.25, 0.1, 0.3, 0.4, 0.0, 0.0, 0.7, -0.4, -0.1])[t]) AS logit
ORDER BY ceil(logit * 1073741824.0) DESC, j
WITH run, i, collect({
  node: j, community: b, logit: logit,
  offer: head([t IN range(0, size(shares) - 1) WHERE all(s IN shares WHERE s <= shares[t]) | offers[t]]),
  reason: CASE
    WHEN shared > 0 THEN CASE WHEN partial THEN 'at least ' ELSE '' END
      + CASE shared WHEN 0 THEN 'no shared neighbours' WHEN 1 THEN '1 shared neighbour'
        ELSE toString(shared) + ' shared neighbours' END
    WHEN through > 0 THEN 'linked to '
      + CASE through WHEN 0 THEN 'no similar nodes' WHEN 1 THEN '1 similar node'
        ELSE toString(through) + ' similar nodes' END
    WHEN a = b THEN 'in the same community'
    WHEN block IS NULL THEN 'by degree alone'
    ELSE CASE block.edges WHEN 0 THEN 'no edges' WHEN 1 THEN '1 edge'
      ELSE toString(block.edges) + ' edges' END + ' between their communities' END
}) AS ranked
WITH *, reduce(total = 0.0, row IN ranked | total + exp(row.logit - ranked[0].logit)) AS total
UNWIND range(1, size(ranked[..$limit])) AS rank
WITH run, i, rank, ranked[rank - 1] AS row, exp(ranked[rank - 1].logit - ranked[0].logit) / total AS score
WITH *, row.node AS j
WITH *, coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node,
     coalesce(j[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(j) | run.key_properties[t]]), run.key)], elementId(j)) AS other
RETURN node,
       other,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(j) + ''
           AND trim(toStringOrNull(j[run.caption_properties[t]])) <> ''
         | toString(j[run.caption_properties[t]])] + [toStringOrNull(other)]) AS caption,
       score,
       rank,
       nullIf(run.offer_type[row.offer], '') AS type,
       row.community.kind AS kind,
       row.community.name AS community_name,
       row.reason AS reason,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS node_caption
       /*Nodes {node: i, other: j}*/
ORDER BY i, rank
