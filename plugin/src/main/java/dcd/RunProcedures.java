package dcd;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** The procedures whose requests are stored as nodes, so that only a writer can make them. */
public class RunProcedures {
  /** A worker kills a run that has not stopped ten seconds after it was asked to. */
  private static final long CANCEL_SECONDS = 15;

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
      @Name(value = "graphNameOrConfig", defaultValue = "{}") Object first,
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    return row(run("detect", Call.config(first, config)));
  }

  @Procedure(name = "dcd.update", mode = Mode.WRITE)
  @Description("Brings a stored result up to date with the graph, and returns the summary.")
  public Stream<Run> update(
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    return row(run("update", Json.nested(config)));
  }

  /** Waits for the worker to remove an analysis. */
  @Procedure(name = "dcd.clean", mode = Mode.WRITE)
  @Description("Removes an analysis's properties, summary nodes and indexes.")
  public Stream<Cleaned> clean(
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    Map<String, Object> removed = run("clean", Json.nested(config)).summary;
    return Stream.of(
        removed == null
            ? new Cleaned(0L, 0L, null)
            : new Cleaned(
                Json.get(removed, "nodes", Long.class),
                Json.get(removed, "relationships", Long.class),
                removed));
  }

  /** Returns once a worker has accepted the request. */
  @Procedure(name = "dcd.submit", mode = Mode.WRITE)
  @Description("Starts a command, such as 'detect', and returns its jobId without waiting.")
  public Stream<Job> submit(
      @Name("command") String command,
      @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
    try (Call call = new Call(db, guard, new Jobs(db))) {
      return Stream.of(call.submit(command, Json.nested(config)));
    }
  }

  @Procedure(name = "dcd.status", mode = Mode.READ)
  @Description("Returns a job's status, stage and progress; with no jobId, those of every job.")
  public Stream<Job> status(@Name(value = "jobId", defaultValue = "") String jobId) {
    return "".equals(jobId) ? new Jobs(db).all().stream() : Stream.of(new Jobs(db).read(jobId));
  }

  /** Waits for the job to stop. */
  @Procedure(name = "dcd.cancel", mode = Mode.WRITE)
  @Description("Stops a job, and returns its status once it has stopped.")
  public Stream<Job> cancel(@Name("jobId") String jobId) {
    Jobs jobs = new Jobs(db);
    jobs.cancel(jobId);
    return Stream.of(jobs.await(jobId, Job::hasEnded, CANCEL_SECONDS, guard));
  }

  private Job run(String command, Map<String, Object> config) {
    try (Call call = new Call(db, guard, new Jobs(db))) {
      return call.run(command, config, caller);
    }
  }

  private static Stream<Run> row(Job job) {
    Map<String, Object> summary = Json.nested(job.summary);
    return Stream.of(
        new Run(
            Json.get(summary, "nodes", Long.class),
            Json.get(summary, "edges", Long.class),
            Json.get(summary, "groups", Long.class),
            Json.get(summary, "communities", Long.class),
            Json.get(summary, "model", String.class),
            Json.get(summary, "modularity", Number.class),
            Json.get(summary, "seconds", Number.class),
            job.notes,
            summary));
  }
}
