package dcd;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.procedure.Admin;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.UserFunction;

/** The worker's side of the mailbox. It is for admins, since it shows and answers others' calls. */
public class WorkerProcedures {
  @Context public GraphDatabaseService db;

  /** A request, with the properties that a job's node would have. */
  public record Open(Map<String, Object> request) {}

  /** Whether the request is still wanted, and is this worker's. */
  public record Answered(Boolean wanted) {}

  /** The worker names the jobs' nodes whose locks it is waiting for. */
  @Admin
  @Procedure(name = "dcd.worker.open", mode = Mode.READ)
  @Description("For `dcd worker` only: the calls that wait for a run that writes nothing.")
  public Stream<Open> open(@Name("locked") List<String> locked) {
    Job.attend(locked);
    return new Mailbox(db.databaseName()).open().stream().map(Open::new);
  }

  @Admin
  @Procedure(name = "dcd.worker.answer", mode = Mode.READ)
  @Description("For `dcd worker` only: takes such a call, or gives it rows or its outcome.")
  public Stream<Answered> answer(
      @Name("id") String id,
      @Name("worker") String worker,
      @Name("values") Map<String, Object> values) {
    return Stream.of(new Answered(new Mailbox(db.databaseName()).answer(id, worker, values)));
  }

  /** The build takes it from the Python package. */
  @UserFunction("dcd.version")
  @Description("The version of dcd-neo4j that this plugin was built from.")
  public String version() throws IOException {
    try (InputStream text = WorkerProcedures.class.getResourceAsStream("version.txt")) {
      return new String(text.readAllBytes(), StandardCharsets.UTF_8).strip();
    }
  }
}
