// The births, deaths, merges and splits of communities, in order of time.
// `change` says how much the whole structure changed in that period.
//   $period (default null): only this period, as the rows name it
// Needs: periods
// In Browser, first run  :param {period: null}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
UNWIND range(0, size(coalesce(run.event_kind, [])) - 1) AS t
WITH run, t, run.event_period[t] AS period WHERE $period IS NULL OR period = toString($period)
RETURN period,
       run.event_kind[t] AS event,
       [id IN split(run.event_sources[t], ',') WHERE id <> '' | toInteger(id)] AS sources,
       [id IN split(run.event_targets[t], ',') WHERE id <> '' | toInteger(id)] AS targets,
       run.event_description[t] AS description,
       head([at IN range(0, size(coalesce(run.periods, [])) - 1)
         WHERE run.periods[at] = period | run.period_change[at]]) AS change
ORDER BY t
