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
import java.util.function.Predicate;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;

/**
 * The nodes through which callers and workers talk. Each step is a short transaction of its own,
 * with the caller's privileges, so that the worker sees it at once.
 */
record Jobs(GraphDatabaseService db, TerminationGuard guard) {
  private static final Label LABEL = Label.label("DcdJob");
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long SLOWEST_POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** The caller may hold a job's lock, which Neo4j would never report as a deadlock. */
  private static final long STEP_SECONDS = 5;

  void create(String id, Map<String, Object> properties) {
    step(
        tx -> {
          Node node = tx.createNode(LABEL);
          node.setProperty("id", id);
          node.setProperty("submitted_at", ZonedDateTime.now(ZoneOffset.UTC));
          properties.forEach(node::setProperty);
          return null;
        });
  }

  Job read(String id) {
    Job job = step(tx -> find(tx, id).stream().map(Job::new).findFirst().orElse(null));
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
    return step(tx -> tx.findNodes(LABEL).stream().map(Job::new).sorted(byAge).toList());
  }

  /** Returns the job once it meets the condition, or as it is after that many seconds. */
  Job await(String id, Predicate<Job> condition, long seconds) {
    long started = System.nanoTime();
    while (true) {
      guard.check();
      Job job = read(id);
      long waited = System.nanoTime() - started;
      if (condition.test(job) || waited > TimeUnit.SECONDS.toNanos(seconds)) {
        return job;
      }
      LockSupport.parkNanos(Math.min(POLL_NANOS + waited / 100, SLOWEST_POLL_NANOS));
    }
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

  /** A worker stops a job whose node has gone. */
  void delete(String id) {
    change(id, Node::delete);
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

  private static List<Node> find(Transaction tx, String id) {
    return id == null ? List.of() : tx.findNodes(LABEL, "id", id).stream().toList();
  }

  private <T> T step(Function<Transaction, T> work) {
    try {
      return once(work);
    } catch (NotFoundException error) { // a job was pruned between finding and reading it
      return once(work);
    }
  }

  private <T> T once(Function<Transaction, T> work) {
    try (Transaction tx = db.beginTx(STEP_SECONDS, TimeUnit.SECONDS)) {
      T answer = work.apply(tx);
      tx.commit();
      return answer;
    }
  }
}
