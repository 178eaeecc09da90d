package dcd;

import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.neo4j.procedure.TerminationGuard;

/** Where a caller leaves a request, and a worker its answer. */
interface Desk {
  long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  long SLOWEST_POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  void create(String id, Map<String, Object> request);

  Job read(String id);

  /** A worker stops a job that has gone. */
  void delete(String id);

  /** Returns the job once it meets the condition, or as it is after that many seconds. */
  default Job await(String id, Predicate<Job> condition, long seconds, TerminationGuard guard) {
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
}
