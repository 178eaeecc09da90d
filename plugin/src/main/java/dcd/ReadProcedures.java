package dcd;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** The runs that write nothing, not even their request. Their columns have GDS's names. */
public class ReadProcedures {
  @Context public GraphDatabaseService db;
  @Context public Transaction caller;
  @Context public TerminationGuard guard;

  /** One node; {@code more} holds the values that only some runs give. */
  public record Member(
      Node node,
      Long nodeId,
      Long communityId,
      Long groupId,
      List<Long> intermediateCommunityIds,
      Double confidence,
      Map<String, Object> more) {}

  /** The counts of a run, and the distributions of its sizes. */
  public record Stats(
      Long nodeCount,
      Long communityCount,
      Long groupCount,
      Number modularity,
      Map<String, Object> communityDistribution,
      Map<String, Object> groupDistribution,
      Long computeMillis,
      List<String> notes,
      Map<String, Object> summary) {}

  /** The peak memory of the process that would run a job, and what GDS adds to Neo4j's heap. */
  public record Estimate(
      Long nodeCount,
      Long relationshipCount,
      Long bytesMin,
      Long bytesMax,
      String requiredMemory,
      Long heapBytesMin,
      Long heapBytesMax) {}

  /** The rows stay text until they are asked for, which takes a fraction of the heap. */
  @Procedure(name = "dcd.stream", mode = Mode.READ)
  @Description("Finds groups and communities, and returns a row for each node. Writes nothing.")
  public Stream<Member> stream(
      @Name(value = "graphNameOrConfig", defaultValue = "{}") Object first,
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    Mailbox mailbox = new Mailbox(db.databaseName());
    try (Call call = new Call(db, guard, mailbox)) {
      call.run("stream", Call.config(first, config), caller);
      return mailbox.pages(call.id).stream()
          .flatMap(page -> Json.rows(page).stream())
          .map(this::member)
          .filter(Objects::nonNull);
    }
  }

  /** Waits for a whole run. */
  @Procedure(name = "dcd.stats", mode = Mode.READ)
  @Description("Finds groups and communities, and returns their counts and sizes. Writes nothing.")
  public Stream<Stats> stats(
      @Name(value = "graphNameOrConfig", defaultValue = "{}") Object first,
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    Job job = run("stats", Call.config(first, config));
    Map<String, Object> summary = job.summary;
    return Stream.of(
        new Stats(
            (Long) summary.get("nodes"),
            (Long) summary.get("communities"),
            (Long) summary.get("groups"),
            (Number) summary.get("modularity"),
            Json.nested(summary.get("community_sizes")),
            Json.nested(summary.get("group_sizes")),
            Math.round(1000 * ((Number) summary.get("seconds")).doubleValue()),
            job.notes,
            summary));
  }

  /** Only counts the graph. */
  @Procedure(name = "dcd.estimate", mode = Mode.READ)
  @Description("Returns the memory that a run with this config will need. Writes nothing.")
  public Stream<Estimate> estimate(
      @Name(value = "graphNameOrConfig", defaultValue = "{}") Object first,
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    Map<String, Object> needs = run("estimate", Call.config(first, config)).summary;
    return Stream.of(
        new Estimate(
            (Long) needs.get("nodes"),
            (Long) needs.get("relationships"),
            (Long) needs.get("bytes_min"),
            (Long) needs.get("bytes_max"),
            (String) needs.get("required_memory"),
            (Long) needs.get("heap_bytes_min"),
            (Long) needs.get("heap_bytes_max")));
  }

  private Job run(String command, Map<String, Object> config) {
    try (Call call = new Call(db, guard, new Mailbox(db.databaseName()))) {
      return call.run(command, config, caller);
    }
  }

  /**
   * Null for a node that has been deleted, or that the caller may not see. No id is given to a new
   * node while the caller's transaction, which is older than the run, is open.
   */
  @SuppressWarnings({"deprecation", "removal"})
  private Member member(List<Object> row) {
    try {
      return new Member(
          caller.getNodeById((Long) row.get(0)),
          (Long) row.get(0),
          (Long) row.get(1),
          (Long) row.get(2),
          ((List<?>) row.get(3)).stream().map(Long.class::cast).toList(),
          (Double) row.get(4),
          Json.nested(row.get(5)));
    } catch (NotFoundException gone) {
      return null;
    }
  }
}
