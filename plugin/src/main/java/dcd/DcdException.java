package dcd;

/** A failure whose message names the cause and the fix. */
final class DcdException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  DcdException(String format, Object... values) {
    super(format.formatted(values));
  }

  /** Neo4j shows this to the caller, who has no use for the name of the class. */
  @Override
  public String toString() {
    return getMessage();
  }
}
