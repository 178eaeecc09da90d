package dcd;

import java.time.Instant;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Node;

/** A job's node at one moment, and the row of {@code dcd.status}. */
public final class Job {
  /** How long a job lives with no sign of its worker; the same as in runs/worker/jobs.py. */
  private static final long LEASE_MILLIS = 10_000;

  private static final List<String> ENDED = List.of("complete", "failed", "cancelled");

  public final String jobId;
  public final String command;
  public final String status;
  public final String stage;
  public final Double progress;
  public final String error;
  public final Map<String, Object> summary;
  public final ZonedDateTime submittedAt;
  public final ZonedDateTime seenAt;
  public final ZonedDateTime finishedAt;

  /** Anyone may have written the node, so a value of the wrong type counts as absent. */
  Job(Node node) {
    Map<String, Object> values = node.getAllProperties();
    String stored = get(values, "status", String.class);
    Long seen = get(values, "seen_at", Long.class);
    seenAt = seen == null ? null : Instant.ofEpochMilli(seen).atZone(ZoneOffset.UTC);
    if (stored != null && ENDED.contains(stored)) {
      status = stored;
      error = get(values, "error", String.class);
    } else if (seen != null && seen < System.currentTimeMillis() - LEASE_MILLIS) {
      status = "failed";
      error =
          "The worker stopped before the job ended. Check that `dcd worker` is running, "
              + "then submit the job again.";
    } else {
      status = stored == null ? "queued" : stored;
      error = null;
    }
    jobId = get(values, "id", String.class);
    command = get(values, "command", String.class);
    stage = get(values, "stage", String.class);
    progress = get(values, "progress", Double.class);
    summary = Json.read(get(values, "summary", String.class));
    submittedAt = get(values, "submitted_at", ZonedDateTime.class);
    finishedAt = get(values, "finished_at", ZonedDateTime.class);
  }

  boolean hasEnded() {
    return ENDED.contains(status);
  }

  /** Tells whether a worker has looked at the request. */
  boolean isAnswered() {
    return seenAt != null || hasEnded();
  }

  private static <T> T get(Map<String, Object> values, String name, Class<T> type) {
    return type.isInstance(values.get(name)) ? type.cast(values.get(name)) : null;
  }
}
