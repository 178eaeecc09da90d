package dcd;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.UserFunction;

/** The Cypher library by name. These only read, and need no worker. */
public class QueryProcedures {
  /** A column of paths for Browser, which draws none from inside a map. */
  private static final String DRAWING = "drawing";

  @Context public Transaction tx;

  /**
   * One row of a query, by column; the nodes whose keys are in two of those columns; and whether
   * the graph has changed since the run counted what the row holds.
   */
  public record Row(Map<String, Object> row, Node node, Node other, Boolean graphChanged) {}

  /** The parameter {@code name} chooses the analysis, and the others go to the query. */
  @Procedure(name = "dcd.query", mode = Mode.READ)
  @Description("Runs a query of the library, such as 'members', on a stored result.")
  public Stream<Row> query(
      @Name("query") String name,
      @Name(value = "parameters", defaultValue = "{}") Map<String, Object> parameters) {
    Query query = Query.named(name);
    Map<String, Object> given = new HashMap<>(Json.nested(parameters));
    Analysis analysis = Analysis.named(tx, given.remove("name"));
    List<Map<String, Object>> rows = analysis.ask(query, given);
    Boolean changed = analysis.hasChangedFor(query);
    return rows.stream().map(row -> row(row, changed));
  }

  /** Null if either node is null, or is no part of the result. */
  @UserFunction("dcd.linkProbability")
  @Description("The stored model's probability that two nodes are linked.")
  public Double linkProbability(
      @Name("node") Node node,
      @Name("other") Node other,
      @Name(value = "parameters", defaultValue = "{}") Map<String, Object> parameters) {
    if (node == null || other == null) {
      return null;
    }
    Map<String, Object> given = new HashMap<>(Json.nested(parameters));
    given.putAll(Map.of("node", node, "other", other));
    var rows = Analysis.named(tx, given.remove("name")).ask(Query.named("pair-probability"), given);
    return rows.isEmpty() ? null : (Double) rows.get(0).get("probability");
  }

  private static Row row(Map<String, Object> found, Boolean changed) {
    Map<String, Object> columns = new HashMap<>(found);
    columns.remove(DRAWING);
    Map<String, Object> nodes = Json.nested(columns.remove(Query.NODES_COLUMN));
    return new Row(columns, (Node) nodes.get("node"), (Node) nodes.get("other"), changed);
  }
}
