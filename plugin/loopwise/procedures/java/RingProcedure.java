package loopwise;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.neo4j.graphdb.Path;
import org.neo4j.graphdb.Relationship;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.NotThreadSafe;
import org.neo4j.procedure.Procedure;

/** The findings of the algorithm `rings`, as paths. No other kind needs a procedure of its own. */
public class RingProcedure extends Calling {
    public record RingRow(Path path, double surprise, long rank, String reason, String id) {}

    @NotThreadSafe
    @Procedure(name = "loopwise.rings", mode = Mode.READ)
    @Description("Finds the rings among the given payments, the most surprising first.")
    public Stream<RingRow> rings(
            @Name("relationships") List<Relationship> relationships,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("findings", "rings", relationships, config, (graph, result) ->
                result.rows().map(ring -> new RingRow(
                        new Ring(Subgraph.at(graph.nodes, ring.get("nodes")),
                                Subgraph.at(graph.relationships, ring.get("edges"))),
                        ring.get("score"), ring.get("rank"), ring.get("reason"), ring.get("id"))));
    }
}
