package dcd;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.QueryExecutionException;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;

/** One request on its way to {@code dcd worker}, which alone checks and runs it. */
final class Call implements AutoCloseable {
  /** A worker looks several times a second, also while it is busy. */
  private static final long ANSWER_SECONDS = 5;

  private static final String OWN_TRANSACTION =
      "SHOW TRANSACTIONS YIELD transactionId, parameters WHERE parameters.dcd_job = $dcd_job "
          + "RETURN transactionId";

  /** GDS keeps a catalog for each account, so a name alone does not say which graph is meant. */
  private static final String OWN_PROJECTION =
      "CALL gds.graph.list($graph) YIELD creationTime RETURN toString(creationTime) AS time";

  final String id = UUID.randomUUID().toString();
  private final GraphDatabaseService db;
  private final TerminationGuard guard;
  private final Desk desk;
  private final Map<String, Object> request = new HashMap<>();
  private boolean submitted;

  Call(GraphDatabaseService db, TerminationGuard guard, Desk desk) {
    this.db = db;
    this.guard = guard;
    this.desk = desk;
  }

  /** Returns one config from GDS's form, (graphName, config), or from ours, (config). */
  static Map<String, Object> config(Object first, Map<String, Object> second) {
    if (!(first == null || first instanceof String || first instanceof Map<?, ?>)) {
      throw new DcdException("The first argument is not valid; give a projection's name or a map.");
    }
    Map<String, Object> config =
        new HashMap<>(first instanceof String ? Map.of("graph", first) : Json.nested(first));
    for (Map.Entry<String, Object> entry : Json.nested(second).entrySet()) {
      if (entry.getValue() != null && config.put(entry.getKey(), entry.getValue()) != null) {
        throw new DcdException("Both arguments give %s; give it once.", entry.getKey());
      }
    }
    return config;
  }

  /** Returns the job once a worker has accepted it; it then outlives this call. */
  Job submit(String command, Map<String, Object> config) {
    Job job = send(command, config);
    submitted = true;
    return job;
  }

  /** Returns the job once it is complete. */
  Job run(String command, Map<String, Object> config, Transaction caller) {
    try (Result own = caller.execute(OWN_TRANSACTION, Map.of("dcd_job", id))) {
      own.forEachRemaining(row -> request.put("caller", row.get("transactionId")));
    }
    send(command, config);
    Job job = desk.await(id, Job::hasEnded, Long.MAX_VALUE, guard);
    if (!job.status.equals("complete") || job.error != null) {
      throw new DcdException("%s", job.error == null ? "The job was cancelled." : job.error);
    }
    return job;
  }

  /** A request lasts only as long as the wait for it, however that ends. */
  @Override
  public void close() {
    if (!submitted) {
      desk.delete(id);
    }
  }

  private Job send(String command, Map<String, Object> config) {
    request.putAll(Map.of("command", String.valueOf(command), "config", Json.write(config)));
    if (config.get("graph") instanceof String graph) {
      projectedAt(graph).forEach(time -> request.put("projected_at", time));
    }
    desk.create(id, request);
    Job job = desk.await(id, Job::isAnswered, ANSWER_SECONDS, guard);
    if (!job.isAnswered()) {
      throw new DcdException(
          "No worker answered within %d seconds. Start one with `dcd worker --database %s`, on any "
              + "machine that can reach this server; `dcd server start` starts the local server's."
              + (desk instanceof Mailbox ? " In a cluster it must connect to this member." : ""),
          ANSWER_SECONDS,
          db.databaseName());
    }
    if (job.status.equals("failed")) {
      throw new DcdException("%s", job.error);
    }
    return job;
  }

  private List<Object> projectedAt(String graph) {
    try (Transaction tx = db.beginTx();
        Result found = tx.execute(OWN_PROJECTION, Map.of("graph", graph))) {
      return found.columnAs("time").stream().toList();
    } catch (QueryExecutionException withoutGds) {
      return List.of();
    }
  }
}
