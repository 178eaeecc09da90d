package dcd;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** The procedures that store a request for {@code dcd worker}, which alone checks and runs it. */
public class RunProcedures {
  /** A worker looks several times a second, also while it is busy. */
  private static final long ANSWER_SECONDS = 5;

  /** A worker kills a run that has not stopped ten seconds after it was asked to. */
  private static final long CANCEL_SECONDS = 15;

  private static final String OWN_TRANSACTION =
      "SHOW TRANSACTIONS YIELD transactionId, parameters WHERE parameters.dcd_job = $dcd_job "
          + "RETURN transactionId";

  @Context public GraphDatabaseService db;
  @Context public Transaction caller;
  @Context public TerminationGuard guard;

  /** The row of a finished run: its main figures, and the whole summary. */
  public record Run(
      Long nodes,
      Long edges,
      Long groups,
      Long communities,
      String model,
      Number modularity,
      Number seconds,
      List<String> notes,
      Map<String, Object> summary) {}

  /** How many nodes and relationships lost values; the summary is null if nothing was stored. */
  public record Cleaned(Long nodes, Long relationships, Map<String, Object> summary) {}

  @Procedure(name = "dcd.detect", mode = Mode.WRITE)
  @Description("Finds groups and communities, writes them back, and returns the summary.")
  public Stream<Run> detect(
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    return row(run("detect", config));
  }

  @Procedure(name = "dcd.update", mode = Mode.WRITE)
  @Description("Brings a stored result up to date with the graph, and returns the summary.")
  public Stream<Run> update(
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    return row(run("update", config));
  }

  /** Waits for the worker to remove an analysis. */
  @Procedure(name = "dcd.clean", mode = Mode.WRITE)
  @Description("Removes an analysis's properties, summary nodes and indexes.")
  public Stream<Cleaned> clean(
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    Map<String, Object> removed = run("clean", config);
    return Stream.of(
        removed == null
            ? new Cleaned(0L, 0L, null)
            : new Cleaned(
                (Long) removed.get("nodes"), (Long) removed.get("relationships"), removed));
  }

  /** Returns once a worker has accepted the request. */
  @Procedure(name = "dcd.submit", mode = Mode.WRITE)
  @Description("Starts 'detect', 'update' or 'clean', and returns its jobId without waiting.")
  public Stream<Job> submit(
      @Name("command") String command,
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    String id = UUID.randomUUID().toString();
    jobs().create(id, request(command, config));
    try {
      return Stream.of(accepted(id));
    } catch (RuntimeException error) {
      jobs().delete(id);
      throw error;
    }
  }

  @Procedure(name = "dcd.status", mode = Mode.READ)
  @Description("Returns a job's status, stage and progress; with no jobId, those of every job.")
  public Stream<Job> status(@Name(value = "jobId", defaultValue = "") String jobId) {
    return "".equals(jobId) ? jobs().all().stream() : Stream.of(jobs().read(jobId));
  }

  @Procedure(name = "dcd.cancel", mode = Mode.WRITE)
  @Description("Stops a job, and returns its status once it has stopped.")
  public Stream<Job> cancel(@Name("jobId") String jobId) {
    jobs().cancel(jobId);
    return Stream.of(jobs().await(jobId, Job::hasEnded, CANCEL_SECONDS));
  }

  /** The job's node lasts only as long as the wait, however that ends. */
  private Map<String, Object> run(String command, Map<String, Object> config) {
    String id = UUID.randomUUID().toString();
    Map<String, Object> request = request(command, config);
    try (Result own = caller.execute(OWN_TRANSACTION, Map.of("dcd_job", id))) {
      own.forEachRemaining(row -> request.put("caller", row.get("transactionId")));
    }
    jobs().create(id, request);
    try {
      accepted(id);
      Job job = jobs().await(id, Job::hasEnded, Long.MAX_VALUE);
      if (!job.status.equals("complete")) {
        throw new DcdException("%s", job.error == null ? "The job was cancelled." : job.error);
      }
      return job.summary;
    } finally {
      jobs().delete(id);
    }
  }

  private Job accepted(String id) {
    Job job = jobs().await(id, Job::isAnswered, ANSWER_SECONDS);
    if (!job.isAnswered()) {
      throw new DcdException(
          "No worker answered within %d seconds. Start one with `dcd worker --database %s`, on any "
              + "machine that can reach this server; `dcd server start` starts the local server's.",
          ANSWER_SECONDS, db.databaseName());
    }
    if (job.status.equals("failed")) {
      throw new DcdException("%s", job.error);
    }
    return job;
  }

  private static Map<String, Object> request(String command, Map<String, Object> config) {
    return new HashMap<>(Map.of("command", String.valueOf(command), "config", Json.write(config)));
  }

  private static Stream<Run> row(Map<String, Object> summary) {
    return Stream.of(
        new Run(
            (Long) summary.get("nodes"),
            (Long) summary.get("edges"),
            (Long) summary.get("groups"),
            (Long) summary.get("communities"),
            (String) summary.get("model"),
            (Number) summary.get("modularity"),
            (Number) summary.get("seconds"),
            ((List<?>) summary.get("notes")).stream().map(String::valueOf).toList(),
            summary));
  }

  private Jobs jobs() {
    return new Jobs(db, guard);
  }
}
