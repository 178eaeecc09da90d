package dcd;

import java.time.Instant;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.neo4j.graphdb.Node;

/** A job at one moment, and the row of {@code dcd.status}. */
public final class Job {
  static final List<String> ENDED = List.of("complete", "failed", "cancelled");

  /** How long a job lives with no sign of its worker; the same as in runs/worker/jobs.py. */
  private static final long LEASE_MILLIS = 10_000;

  /** Some drivers cannot receive a later year, and would lose every row with it. */
  private static final int LAST_YEAR = 9_998;

  /** When a worker last said that it waits to stamp a job's node, by element id. */
  private static final Map<String, Long> ATTENDED = new ConcurrentHashMap<>();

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
  public final List<String> notes;

  Job(Node node) {
    this(node.getAllProperties(), ATTENDED.get(node.getElementId()));
  }

  /** Anyone may have written the values, so one of the wrong type counts as absent. */
  Job(Map<String, Object> values, Long attended) {
    jobId = Json.get(values, "id", String.class);
    command = Json.get(values, "command", String.class);
    stage = Json.get(values, "stage", String.class);
    progress = Json.get(values, "progress", Double.class);
    summary = Json.map(values.get("summary"));
    notes = Json.texts(values.get("notes"));
    submittedAt = time(Json.get(values, "submitted_at", ZonedDateTime.class));
    finishedAt = time(Json.get(values, "finished_at", ZonedDateTime.class));

    Long seen = Json.get(values, "seen_at", Long.class);
    if (attended != null && (seen == null || seen < attended)) {
      seen = attended;
    }
    seenAt = seen == null ? null : time(Instant.ofEpochMilli(seen).atZone(ZoneOffset.UTC));
    String stored = Json.get(values, "status", String.class);
    long now = System.currentTimeMillis();
    if (stored != null && ENDED.contains(stored)) {
      status = stored;
      error =
          summary == null && !"null".equals(values.getOrDefault("summary", "null"))
              ? "The summary of job %s is damaged; submit the job again.".formatted(jobId)
              : Json.get(values, "error", String.class);
    } else if (seen != null && (seen < now - LEASE_MILLIS || seen > now + LEASE_MILLIS)) {
      status = "failed";
      error =
          "The worker stopped before the job ended. Check that `dcd worker` is running, "
              + "then submit the job again.";
    } else {
      status = stored == null ? "queued" : stored;
      error = null;
    }
  }

  /** Keeps alive the jobs whose nodes a worker cannot stamp, since somebody holds their locks. */
  static void attend(List<String> nodes) {
    long now = System.currentTimeMillis();
    ATTENDED.values().removeIf(time -> time < now - LEASE_MILLIS);
    nodes.forEach(node -> ATTENDED.put(node, now));
  }

  boolean hasEnded() {
    return ENDED.contains(status);
  }

  /** Tells whether a worker has looked at the request. */
  boolean isAnswered() {
    return seenAt != null || hasEnded();
  }

  private static ZonedDateTime time(ZonedDateTime time) {
    return time != null && time.getYear() > 1 && time.getYear() <= LAST_YEAR ? time : null;
  }
}
