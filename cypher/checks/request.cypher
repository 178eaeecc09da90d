// Why a result cannot answer a query of the library, whose file would only give no rows.
// Python and the plugin both ask this first, with the $query's name, the words of its line "Needs:"
// as $needs, and the parameters $given, nodes as element ids. The sort is 'usage' for a bad value,
// 'state' for a result that lacks something, and 'empty' where no row is the true answer.
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
WITH run, toStringOrNull($given.relationship_type) AS type, toStringOrNull($given.label) AS label
WITH run, type, label, head(COLLECT {
  MATCH (i) WHERE elementId(i) = $given.node AND coalesce(type, label) IS NOT NULL
  MATCH (a:DcdCommunity {analysis: run.analysis, id: i.dcd_community})
  RETURN a.kind
}) AS kind
WITH *, coalesce(type + ' ', '') + 'link from ' + kind + coalesce(' to ' + label, '') AS link
WITH [
  name IN ['cluster', 'community', 'group', 'k', 'level', 'limit', 'parent'] WHERE $given[name] IS NOT NULL
    AND NOT CASE WHEN $given[name] IS :: INTEGER | FLOAT THEN 0 <= $given[name] = floor($given[name]) ELSE false END
  | ['usage', name + ' is not valid; give a whole number, 0 or more.']
] + [
  ['usage', CASE WHEN NOT $given.moved IS :: BOOLEAN THEN 'moved is not valid; give true or false.' END],
  ['state', CASE WHEN 'relationships' IN $needs AND NOT (run.graph IS NULL AND coalesce(run.through, []) = [])
    THEN $query + ' reads relationships, but this run was fitted ' + coalesce(
        "on the projection '" + run.graph + "'", 'through ' + substring(reduce(text = '', name IN run.through | text + ', ' + name), 2) + ' nodes')
      + ', so its edges are not in the database. Use pair-probability, `dcd recommend`, or in Python'
      + " the result's recommend, explain and anomalies." END],
  ['state', CASE WHEN 'cuts' IN $needs
      AND EXISTS { (c:DcdCommunity {analysis: run.analysis}) WHERE c.level IS NULL }
    THEN 'This result was stored without its cuts. Detect again.' END],
  ['state', CASE WHEN 'levels' IN $needs
      AND NOT EXISTS { (c:DcdCluster {analysis: run.analysis}) WHERE c.ended_at IS NULL }
    THEN 'This result was stored without levels of clusters. Detect again.' END],
  ['state', CASE WHEN 'periods' IN $needs AND run.periods IS NULL
    THEN 'This run has no periods. Detect with `time`, the property that dates the relationships.' END],
  ['usage', CASE WHEN NOT 1 <= $given.k <= run.communities
    THEN 'k=' + toStringOrNull($given.k) + ' is not valid; a cut merges the communities, so give a whole number from 1 to '
      + toString(run.communities) + '.' END],
  ['usage', CASE WHEN NOT type IN coalesce(run.types, [])
    THEN "The result has no type '" + type + "'; " + coalesce(
      'choose from ' + substring(reduce(text = '', name IN run.types | text + ', ' + name), 2), 'types did not count in it') + '.' END],
  ['usage', CASE WHEN NOT label IN coalesce(run.kinds, [])
    THEN "The result has no label '" + label + "'; " + coalesce(
      'choose from ' + substring(reduce(text = '', name IN run.kinds | text + ', ' + name), 2), 'labels did not count in it') + '.' END],
  ['state', CASE WHEN $given.community IS NOT NULL AND NOT EXISTS {
      (c:DcdCommunity {analysis: run.analysis, id: $given.community}) WHERE c.ended_at IS NULL }
    THEN 'There is no community ' + toStringOrNull($given.community) + '; the query `communities` lists them.' END],
  ['state', CASE WHEN $given.group IS NOT NULL AND NOT EXISTS {
      (c:DcdGroup {analysis: run.analysis, id: $given.group}) WHERE c.ended_at IS NULL }
    THEN 'There is no group ' + toStringOrNull($given.group) + '; the query `groups` lists them.' END],
  ['state', CASE WHEN $given.cluster IS NOT NULL AND NOT EXISTS {
      (c:DcdCluster {analysis: run.analysis, id: $given.cluster}) WHERE c.ended_at IS NULL }
    THEN 'There is no cluster ' + toStringOrNull($given.cluster) + '; the query `clusters` lists them.' END],
  ['state', CASE WHEN $given.parent IS NOT NULL AND NOT EXISTS {
      (c:DcdCluster {analysis: run.analysis, id: $given.parent}) WHERE c.ended_at IS NULL }
    THEN 'There is no cluster ' + toStringOrNull($given.parent) + '; the query `clusters` lists them.' END],
  ['state', CASE WHEN $given.level IS NOT NULL AND NOT EXISTS {
      (c:DcdCluster {analysis: run.analysis, level: $given.level}) WHERE c.ended_at IS NULL }
    THEN 'There is no level ' + toStringOrNull($given.level) + '; the query `clusters` lists them, from 0.' END],
  ['usage', CASE WHEN $given.period IS NOT NULL AND NOT coalesce(toStringOrNull($given.period), '') IN run.periods
    THEN "There is no period '" + coalesce(toStringOrNull($given.period), '') + "'; they run from '"
      + head(run.periods) + "' to '" + last(run.periods) + "'." END],
  ['state', CASE WHEN coalesce(type, label) IS NOT NULL AND run.offer_kind IS NULL
    THEN 'This result was stored without the links that may be offered. Update it, or ask for no type and no label.' END],
  ['empty', CASE
    WHEN any(o IN range(0, size(coalesce(run.offer_kind, [])) - 1) WHERE run.offer_kind[o] = kind
      AND run.offer_type[o] = coalesce(type, run.offer_type[o])
      AND run.offer_other[o] = coalesce(label, run.offer_other[o])) THEN null
    WHEN any(t IN range(0, size(coalesce(run.schema_type, [])) - 1) WHERE run.schema_type[t] = coalesce(type, run.schema_type[t])
      AND any(ends IN [[run.schema_source[t], run.schema_target[t]], [run.schema_target[t], run.schema_source[t]]]
              WHERE ends = [kind, coalesce(label, ends[1])]))
    THEN replace("Nothing to recommend: no {} is offered, since such links start at the other end, or that end has only one each. Ask for the node at the other end.", '{}', link)
    ELSE replace("Nothing to recommend: the run saw no {}, and offers only such links as it saw. To link nodes by the neighbours that they share, run again with `through`.", '{}', link) END]
] AS problems
UNWIND [problem IN problems WHERE problem[1] IS NOT NULL][..1] AS problem
RETURN problem[1] AS problem,
       problem[0] AS sort
