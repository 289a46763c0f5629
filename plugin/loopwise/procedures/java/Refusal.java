package loopwise;

/** A message for the caller. It has no Status, since Neo4j 5 would then take it for a format. */
final class Refusal extends RuntimeException {
    private static final long serialVersionUID = 1;

    Refusal(String message) {
        super(message, null, false, false);
    }

    static Refusal interrupted() {
        Thread.currentThread().interrupt();
        return new Refusal("The server interrupted the call. Call again.");
    }

    /** This is what Neo4j shows. */
    @Override
    public String toString() {
        return getMessage();
    }
}
