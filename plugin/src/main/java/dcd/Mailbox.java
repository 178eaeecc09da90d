package dcd;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The requests of calls that only read. They lie in the server's memory while the call waits. */
record Mailbox(String database) implements Desk {
  private static final Set<String> WORKERS_VALUES = Set.of("status", "error", "summary", "notes");

  /** By id, for all databases. Its monitor guards the letters too. */
  private static final Map<String, Letter> LETTERS = new HashMap<>();

  private record Letter(String database, Map<String, Object> values, List<String> pages) {}

  @Override
  public void create(String id, Map<String, Object> request) {
    Map<String, Object> values = new HashMap<>(request);
    values.putAll(Map.of("id", id, "status", "queued", "submitted_at", Instant.now().toString()));
    synchronized (LETTERS) {
      LETTERS.put(id, new Letter(database, values, new ArrayList<>()));
    }
  }

  @Override
  public Job read(String id) {
    synchronized (LETTERS) {
      return new Job(LETTERS.get(id).values(), null);
    }
  }

  @Override
  public void delete(String id) {
    synchronized (LETTERS) {
      LETTERS.remove(id);
    }
  }

  /** Returns the rows that the worker has sent, as JSON. */
  List<String> pages(String id) {
    synchronized (LETTERS) {
      return List.copyOf(LETTERS.get(id).pages());
    }
  }

  /** Returns the requests that have not ended, and shows those that wait that a worker lives. */
  List<Map<String, Object>> open() {
    List<Map<String, Object>> open = new ArrayList<>();
    synchronized (LETTERS) {
      for (Letter letter : LETTERS.values()) {
        if (isOpen(letter)) {
          if (!letter.values().containsKey("worker")) {
            letter.values().put("seen_at", System.currentTimeMillis());
          }
          open.add(Map.copyOf(letter.values()));
        }
      }
    }
    return open;
  }

  /** Tells whether the request is still wanted, and this worker's: the first to answer has it. */
  boolean answer(String id, String worker, Map<String, Object> given) {
    synchronized (LETTERS) {
      Letter letter = LETTERS.get(id);
      if (!isOpen(letter) || !letter.values().getOrDefault("worker", worker).equals(worker)) {
        return false;
      }
      letter.values().putAll(Map.of("worker", worker, "seen_at", System.currentTimeMillis()));
      given.forEach(
          (name, value) -> {
            if (name.equals("page") && value instanceof String page) {
              letter.pages().add(page);
            } else if (WORKERS_VALUES.contains(name) && value != null) {
              letter.values().put(name, value);
            }
          });
      return true;
    }
  }

  private boolean isOpen(Letter letter) {
    return letter != null
        && letter.database().equals(database)
        && !Job.ENDED.contains(letter.values().get("status"));
  }
}
