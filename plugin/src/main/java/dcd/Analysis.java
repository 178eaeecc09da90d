package dcd;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;

/** A complete stored result, on which the library's queries run with the caller's privileges. */
record Analysis(Transaction tx, String name, Map<String, Object> run) {
  private static final int MOST_MATCHES_LISTED = 10;

  /** A file gives no rows for a result that is absent or half written, so say why here. */
  static Analysis named(Transaction tx, Object given) {
    if (!(Objects.requireNonNullElse(given, "dcd") instanceof String name)) {
      throw new DcdException("name is not valid; give the name of an analysis as text.");
    }
    Map<String, Object> run = Map.of("status", "new");
    try (ResourceIterator<Node> runs = tx.findNodes(Label.label("DcdRun"), "analysis", name)) {
      while (runs.hasNext() && "new".equals(run.get("status"))) {
        run = runs.next().getProperties("status", "format", "run_id", "labels");
      }
    }
    if ("new".equals(run.get("status"))) {
      throw new DcdException("No result named '%s' is stored. Call dcd.detect first.", name);
    }
    if (!Long.valueOf(1).equals(run.get("format"))) {
      throw new DcdException(
          "The result named '%s' is stored in format %s; upgrade the plugin.",
          name, run.get("format"));
    }
    if (!"complete".equals(run.get("status"))) {
      throw new DcdException(
          "The result named '%s' is not complete: a run is writing it, or was interrupted. "
              + "Wait for that run, or call dcd.update.",
          name);
    }
    return new Analysis(tx, name, run);
  }

  /** Returns a query's rows. A node is given as itself, or by its key or caption. */
  List<Map<String, Object>> ask(Query query, Map<String, Object> given) {
    Map<String, Object> values = query.bind(given);
    if (!query.name().equals("find")) {
      query = query.byElementId();
      for (String key : Query.NODE_PARAMETERS) {
        values.computeIfPresent(key, (same, node) -> elementId(node));
      }
    }
    Map<String, Object> request =
        Map.of("query", query.name(), "needs", query.needs(), "given", values);
    for (Map<String, Object> refusal : rows(Query.CHECK, request)) {
      throw new DcdException("%s", refusal.get("problem"));
    }
    List<Map<String, Object>> rows = rows(query, values);
    if (!Objects.equals(named(tx, name).run.get("run_id"), run.get("run_id"))) {
      throw new DcdException("A new run of '%s' was written during the query; ask again.", name);
    }
    return rows;
  }

  /** Tells whether the run's counts are out of date; null for a query that gives none of them. */
  Boolean hasChangedFor(Query query) {
    if (!query.needs().contains("counts")) {
      return null;
    }
    return rows(Query.named("changes"), Map.of()).stream()
        .anyMatch(row -> Boolean.TRUE.equals(row.get("changed")));
  }

  private String elementId(Object wanted) {
    if (wanted instanceof Node node) {
      return node.getElementId();
    }
    Query find = Query.named("find");
    List<Map<String, Object>> found = rows(find, find.bind(Map.of("node", wanted)));
    if (found.isEmpty()) {
      throw new DcdException("No node of this result has the key or caption '%s'.", wanted);
    }
    if (found.size() > 1) {
      throw new DcdException(
          "Several nodes match '%s': %s. Give Label:key, an element id, or the node itself.",
          wanted,
          found.stream()
              .limit(MOST_MATCHES_LISTED)
              .map(row -> "%s (%s)".formatted(row.get("node"), row.get("element_id")))
              .collect(Collectors.joining(", ")));
    }
    return (String) found.get(0).get("element_id");
  }

  private List<Map<String, Object>> rows(Query query, Map<String, Object> values) {
    Map<String, Object> parameters = new HashMap<>(values);
    parameters.put(Query.ANALYSIS_PARAMETER, name);
    List<String> labels = run.get("labels") instanceof String[] all ? List.of(all) : List.of();
    try (Result result = tx.execute(query.fill(name, labels), parameters)) {
      return result.stream().toList();
    }
  }
}
