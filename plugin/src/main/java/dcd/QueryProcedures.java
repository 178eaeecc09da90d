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

  /** One row of a query, by column; and the nodes whose keys are in two of those columns. */
  public record Row(Map<String, Object> row, Node node, Node other) {}

  /** The parameter {@code name} chooses the analysis, and the others go to the query. */
  @Procedure(name = "dcd.query", mode = Mode.READ)
  @Description("Runs a query of the library, such as 'members', on a stored result.")
  public Stream<Row> query(
      @Name("query") String query,
      @Name(value = "parameters", defaultValue = "{}") Map<String, Object> parameters) {
    return ask(query, parameters, Map.of()).stream()
        .map(
            row -> {
              Map<String, Object> columns = new HashMap<>(row);
              columns.remove(DRAWING);
              Map<String, Object> nodes = Json.nested(columns.remove(Query.NODES_COLUMN));
              return new Row(columns, (Node) nodes.get("node"), (Node) nodes.get("other"));
            });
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
    var rows = ask("pair-probability", parameters, Map.of("node", node, "other", other));
    return rows.isEmpty() ? null : (Double) rows.get(0).get("probability");
  }

  private List<Map<String, Object>> ask(
      String name, Map<String, Object> parameters, Map<String, Object> nodes) {
    Query query = Query.named(name);
    Map<String, Object> given = new HashMap<>(parameters == null ? Map.of() : parameters);
    given.putAll(nodes);
    return Analysis.named(tx, given.remove("name")).ask(query, given);
  }
}
