// Why a node is in its community: the runner-up, the odds, and the links that decide it.
// There is a row for each link, the most telling first. Its evidence is its part of the log odds, and is
// negative if it speaks for the runner-up. Node properties have no part in these odds.
//   $node: the node's key or caption
//   $limit (default 10): how many links
// Needs: relationships
// In Browser, first run  :param {node: 'FRA', limit: 10}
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
MATCH (own:DcdCommunity {analysis: run.analysis, id: i.dcd_community})
WITH run, i, own,
     size(coalesce(run.types, [])) > 1 OR size(coalesce(run.directed_types, [])) > 0 AS typed
// A link's class is its type, its way (1 out, -1 in, 0 if that does not count), its band of weight
// and its far community.
OPTIONAL CALL (run, i, typed) {
  MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
    AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
    AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
      CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
        v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
        CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
          WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
          WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
      ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
  WITH j, CASE WHEN typed THEN type(link) ELSE '' END AS type,
       CASE WHEN NOT type(link) IN coalesce(run.directed_types, []) THEN 0
            WHEN startNode(link) = i THEN 1 ELSE -1 END AS way,
       sum(CASE WHEN coalesce(run.weight, '*') = '*' THEN 1
                WHEN link[run.weight] IS :: INTEGER | FLOAT THEN link[run.weight] END) AS weight
  WHERE weight <> 0
  RETURN j, {type: type, way: way, far: j.dcd_community, band: size([
    t IN range(0, size(coalesce(run.bands, [])) - 1) WHERE type IN ['', run.band_types[t]]
      AND weight > run.bands[t] + 1e-9 * abs(run.bands[t])])} AS class
}
WITH run, i, own, typed, count(j) AS degree
// Judge each community of its kind by how many such links its members have, without the node's own.
CALL (run, i, own, typed, degree) {
  CALL (run, i, own, typed) {
    CALL (run, i, typed) {
      CALL (run, i, typed) {
        MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
          AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
          AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
            CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
              v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
              CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
                WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
                WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
            ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
        WITH j, CASE WHEN typed THEN type(link) ELSE '' END AS type,
             CASE WHEN NOT type(link) IN coalesce(run.directed_types, []) THEN 0
                  WHEN startNode(link) = i THEN 1 ELSE -1 END AS way,
             sum(CASE WHEN coalesce(run.weight, '*') = '*' THEN 1
                      WHEN link[run.weight] IS :: INTEGER | FLOAT THEN link[run.weight] END) AS weight
        WHERE weight <> 0
        RETURN j, {type: type, way: way, far: j.dcd_community, band: size([
          t IN range(0, size(coalesce(run.bands, [])) - 1) WHERE type IN ['', run.band_types[t]]
            AND weight > run.bands[t] + 1e-9 * abs(run.bands[t])])} AS class
      }
      WITH class, count(*) AS count
      OPTIONAL MATCH (far:DcdCommunity {analysis: run.analysis, id: class.far})-[cell:DCD_FLOW|DCD_BLOCK]-(c)
      WHERE run.bands IS NULL AND (cell:DCD_FLOW) = typed AND (NOT typed OR cell.type = class.type)
        AND (class.way >= 0 AND endNode(cell) = far OR class.way <= 0 AND startNode(cell) = far)
      RETURN class, count, c.id AS near,
             CASE WHEN class.way = 0 AND c = far THEN 2 ELSE 1 END * cell.edges AS ends
      UNION ALL
      // The flows are over all bands of weight, so on a weighted run the links must be counted.
      WITH run WHERE run.bands IS NOT NULL
      MATCH (i)--(reached)
      WITH collect(DISTINCT reached.dcd_community) AS communities WHERE communities <> []
      MATCH (member/*:Label*/) WHERE member.dcd_community IN communities AND member.dcd_theta IS NOT NULL
      CALL (run, member, typed) {
        MATCH (member)-[link]-(j) WHERE j <> member AND j.dcd_theta IS NOT NULL
          AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
          AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
            CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
              v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
              CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
                WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
                WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
            ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
        WITH j, CASE WHEN typed THEN type(link) ELSE '' END AS type,
             CASE WHEN NOT type(link) IN coalesce(run.directed_types, []) THEN 0
                  WHEN startNode(link) = member THEN 1 ELSE -1 END AS way,
             sum(CASE WHEN coalesce(run.weight, '*') = '*' THEN 1
                      WHEN link[run.weight] IS :: INTEGER | FLOAT THEN link[run.weight] END) AS weight
        WHERE weight <> 0
        RETURN j, {type: type, way: way, far: j.dcd_community, band: size([
          t IN range(0, size(coalesce(run.bands, [])) - 1) WHERE type IN ['', run.band_types[t]]
            AND weight > run.bands[t] + 1e-9 * abs(run.bands[t])])} AS class
      }
      RETURN {type: class.type, way: -class.way, far: member.dcd_community, band: class.band} AS class,
             null AS count, class.far AS near, count(*) AS ends
    }
    WITH class, max(count) AS count, sum(ends) AS total, collect([near, ends]) AS cells
    WHERE count > 0
    UNWIND cells AS cell
    MATCH (c:DcdCommunity {analysis: run.analysis, id: cell[0]})
    RETURN c, class, {count: count, chance: (total + 1) / (2.0 * run.edges), ends: cell[1]} AS fact
    UNION ALL
    // Its links also stand in the blocks as seen from their far ends.
    CALL (run, i, typed) {
      MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
        AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
        AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
          CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
            v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
            CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
              WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
              WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
          ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
      WITH j, CASE WHEN typed THEN type(link) ELSE '' END AS type,
           CASE WHEN NOT type(link) IN coalesce(run.directed_types, []) THEN 0
                WHEN startNode(link) = i THEN 1 ELSE -1 END AS way,
           sum(CASE WHEN coalesce(run.weight, '*') = '*' THEN 1
                    WHEN link[run.weight] IS :: INTEGER | FLOAT THEN link[run.weight] END) AS weight
      WHERE weight <> 0
      RETURN j, {type: type, way: way, far: j.dcd_community, band: size([
        t IN range(0, size(coalesce(run.bands, [])) - 1) WHERE type IN ['', run.band_types[t]]
          AND weight > run.bands[t] + 1e-9 * abs(run.bands[t])])} AS class
    }
    MATCH (c:DcdCommunity {analysis: run.analysis, id: class.far})
    RETURN c, {type: class.type, way: -class.way, far: own.id, band: class.band} AS class, {back: 1} AS fact
    UNION ALL
    MATCH (c:DcdCommunity {analysis: run.analysis})
    RETURN c, null AS class, {} AS fact
  }
  WITH c, class, max(fact.count) AS count, max(fact.chance) AS chance, sum(fact.ends) AS ends,
       count(fact.back) AS back
  WITH *, ends - back - CASE WHEN c = own THEN count ELSE 0 END AS rest,
       5.0 * chance AS spare
  WITH c, sum(back) AS back, collect(CASE WHEN rest > 0 THEN
    {class: class, count: count, gain: (log(1 + rest / spare)
       + (count - 1) * log(1 + rest / (spare + count / 2.0))) / count} END) AS gains
  WHERE coalesce(c.kind, '') = coalesce(own.kind, '')
  WITH c, gains, back,
       reduce(total = 0.0, edges IN COLLECT {
         MATCH (c)-[cell:DCD_FLOW|DCD_BLOCK]-(beyond) WHERE (cell:DCD_FLOW) = typed
         RETURN CASE WHEN beyond = c THEN 2 ELSE 1 END * cell.edges
       } | total + edges) AS ends
  WITH c, gains, ends - back - CASE WHEN c = own THEN degree ELSE 0 END AS ends,
       CASE WHEN c = own AND c.size > 1 THEN c.size - 1 ELSE c.size END AS members
  WITH *, CASE WHEN ends > 0 THEN ends ELSE 0.0 END AS volume
  WITH *, (volume + 1) / members AS mean, log(volume + 5.0 + degree / 2.0) AS cost
  WITH c, gains, cost,
       log(members) + reduce(total = 0.0, part IN gains | total + part.count * part.gain)
       + degree * (log(mean) - cost)
       - CASE run.model WHEN 'sbm' THEN mean ELSE (degree + 1) * log(1 + mean) END AS score
  ORDER BY c = own DESC, ceil(score * 1073741824.0) DESC, c.id LIMIT 2
  RETURN collect({community: c, gains: gains, cost: cost, score: score}) AS judged, null AS tie
  UNION ALL
  CALL (run, i, typed) {
    MATCH (i)-[link]-(j) WHERE j <> i AND j.dcd_theta IS NOT NULL
      AND (run.relationship_types = [] OR type(link) IN run.relationship_types)
      AND (run.filter_property IS NULL OR reduce(at = 0, t IN range(0, size(coalesce(run.filter_property, [])) - 1) |
        CASE WHEN at <> t THEN at WHEN run.filter_expected[t] = head([
          v IN [[link[run.filter_property[t]], run['filter_value_' + toString(t)]]] |
          CASE run.filter_operator[t] WHEN '=' THEN v[0] = v[1] WHEN 'IN' THEN v[0] IN v[1]
            WHEN '<' THEN v[0] < v[1] WHEN '<=' THEN v[0] <= v[1]
            WHEN '>' THEN v[0] > v[1] WHEN '>=' THEN v[0] >= v[1] ELSE v[0] IS NULL END
        ]) THEN run.filter_pass[t] ELSE run.filter_fail[t] END) >= 0)
    WITH j, CASE WHEN typed THEN type(link) ELSE '' END AS type,
         CASE WHEN NOT type(link) IN coalesce(run.directed_types, []) THEN 0
              WHEN startNode(link) = i THEN 1 ELSE -1 END AS way,
         sum(CASE WHEN coalesce(run.weight, '*') = '*' THEN 1
                  WHEN link[run.weight] IS :: INTEGER | FLOAT THEN link[run.weight] END) AS weight
    WHERE weight <> 0
    RETURN j, {type: type, way: way, far: j.dcd_community, band: size([
      t IN range(0, size(coalesce(run.bands, [])) - 1) WHERE type IN ['', run.band_types[t]]
        AND weight > run.bands[t] + 1e-9 * abs(run.bands[t])])} AS class
  }
  RETURN null AS judged, {node: j, class: class} AS tie
}
WITH run, i, own, typed, head(collect(judged)) AS judged, collect(tie) AS ties
UNWIND CASE ties WHEN [] THEN [null] ELSE ties END AS tie
WITH run, i, own, typed, judged[0] AS home, judged[1] AS rival, tie.node AS j, tie.class AS class
WITH *, CASE WHEN j IS NOT NULL THEN (head([part IN home.gains WHERE part.class = class | part.gain] + [0.0]) - home.cost)
  - (head([part IN rival.gains WHERE part.class = class | part.gain] + [0.0]) - rival.cost) END AS evidence
WITH run, i, own, typed, rival.community AS second, home.score - rival.score AS lead, j, class,
     max(evidence) AS evidence
ORDER BY ceil(abs(evidence) * 1073741824.0) DESC, j, class.type, class.way
WITH run, i, own, typed, second, lead, collect([j, class, evidence]) AS rows
UNWIND rows[..$limit] AS row
WITH run, i, own, typed, second, lead, row[0] AS j, row[1] AS class, row[2] AS evidence
WITH *, size([name IN coalesce(run.band_types, []) WHERE class.type IN ['', name]]) AS limits,
     coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node,
     coalesce(j[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(j) | run.key_properties[t]]), run.key)], elementId(j)) AS other
RETURN node,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       own.id AS community,
       own.name AS community_name,
       i.dcd_confidence AS confidence,
       second.id AS runner_up,
       second.name AS runner_up_name,
       exp(CASE WHEN abs(lead) > 700.0 THEN sign(lead) * 700.0 ELSE lead END) AS odds,
       other,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(j) + ''
           AND trim(toStringOrNull(j[run.caption_properties[t]])) <> ''
         | toString(j[run.caption_properties[t]])] + [toStringOrNull(other)]) AS other_caption,
       CASE WHEN typed OR j IS NULL THEN class.type ELSE head(run.types) END AS type,
       CASE class.way WHEN 1 THEN 'out' WHEN -1 THEN 'in' END AS direction,
       head(COLLECT { MATCH (named:DcdCommunity {analysis: run.analysis, id: class.far}) RETURN named.name }) AS other_community_name,
       evidence,
       CASE WHEN limits > 0 THEN toString(class.band + 1) + ' of ' + toString(limits + 1) END AS weight_band
       /*Nodes {node: i, other: j}*/
ORDER BY i, ceil(abs(evidence) * 1073741824.0) DESC, j, class.type, class.way
