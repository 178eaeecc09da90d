package dcd;

import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.StreamSupport;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.TransientFailureException;

/**
 * The nodes through which callers and workers talk. Each step is a short transaction of its own,
 * with the caller's privileges, so that the worker sees it at once.
 */
record Jobs(GraphDatabaseService db) implements Desk {
  private static final Label LABEL = Label.label("DcdJob");

  /** The caller may hold a job's lock, which Neo4j would never report as a deadlock. */
  private static final long STEP_SECONDS = 5;

  private static final int MOST_TRIES = 10;

  @Override
  public void create(String id, Map<String, Object> properties) {
    step(
        tx -> {
          Node node = tx.createNode(LABEL);
          node.setProperty("id", id);
          node.setProperty("submitted_at", ZonedDateTime.now(ZoneOffset.UTC));
          properties.forEach(node::setProperty);
          return null;
        });
  }

  /** Takes no lock, so a commit under way may show a final status before its summary or error. */
  @Override
  public Job read(String id) {
    Function<Transaction, Job> look =
        tx -> find(tx, id).stream().map(Job::new).findFirst().orElse(null);
    Job job = step(look);
    if (job != null && job.hasEnded() && job.summary == null && job.error == null) {
      LockSupport.parkNanos(SLOWEST_POLL_NANOS);
      job = step(look);
    }
    if (job == null) {
      throw new DcdException(
          "There is no job %s; it may have been pruned or deleted. dcd.status() lists the jobs.",
          id);
    }
    return job;
  }

  /** Returns every job, the newest first. */
  List<Job> all() {
    Comparator<Job> byAge =
        Comparator.comparing(
            job -> job.submittedAt, Comparator.nullsFirst(Comparator.reverseOrder()));
    return step(
        tx ->
            tx.findNodes(LABEL).stream().filter(Jobs::isJob).map(Job::new).sorted(byAge).toList());
  }

  /** Ends a job that is waiting, and asks the worker to end one that is running. */
  void cancel(String id) {
    change(
        id,
        node -> {
          Job job = new Job(node);
          if (job.status.equals("running")) {
            node.setProperty("cancel", true);
          } else if (!job.hasEnded()) {
            node.setProperty("status", "cancelled");
            node.setProperty("finished_at", ZonedDateTime.now(ZoneOffset.UTC));
          }
        });
  }

  /** A node that somebody has locked or linked to stays; the call still gets its answer. */
  @Override
  public void delete(String id) {
    try {
      change(id, Node::delete);
    } catch (RuntimeException error) {
      // Workers prune it once it has ended.
    }
  }

  private void change(String id, Consumer<Node> action) {
    step(
        tx -> {
          for (Node node : find(tx, id)) {
            tx.acquireWriteLock(node);
            action.accept(node);
          }
          return null;
        });
  }

  /** Looks twice, since a read that meets a commit to the same node may miss a property. */
  private static List<Node> find(Transaction tx, String id) {
    List<Node> found = List.of();
    for (int look = 0; id != null && found.isEmpty() && look < 2; look++) {
      found = tx.findNodes(LABEL, "id", id).stream().filter(Jobs::isJob).toList();
    }
    return found;
  }

  /** A node with a second label is the user's own, whoever has added ours to it. */
  private static boolean isJob(Node node) {
    return StreamSupport.stream(node.getLabels().spliterator(), false).count() == 1;
  }

  /** Tries again if a job was deleted meanwhile, or Neo4j took a wait for it for a deadlock. */
  private <T> T step(Function<Transaction, T> work) {
    for (int tries = 1; ; tries++) {
      try (Transaction tx = db.beginTx(STEP_SECONDS, TimeUnit.SECONDS)) {
        T answer = work.apply(tx);
        tx.commit();
        return answer;
      } catch (NotFoundException | TransientFailureException error) {
        if (tries == MOST_TRIES) {
          throw error;
        }
        LockSupport.parkNanos(tries * POLL_NANOS);
      }
    }
  }
}
