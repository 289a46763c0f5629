package loopwise;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.NotThreadSafe;
import org.neo4j.procedure.Procedure;

/** What Cypher sees. Only the worker knows the algorithms and their settings. */
public class Procedures extends Calling {
    public record NodeRow(Node node, double score, Map<String, Object> scores) {}

    public record RelationshipRow(
            Relationship relationship, double score, Map<String, Object> scores) {}

    public record StatsRow(
            long nodes, long relationships, Map<String, Object> results, List<String> warnings) {}

    public record FindingRow(
            String kind,
            String id,
            long rank,
            double score,
            String reason,
            List<Node> nodes,
            List<Relationship> relationships,
            List<Map<String, Object>> steps,
            Map<String, Object> values) {}

    public record AlgorithmRow(
            String name,
            Map<String, Object> settings,
            Map<String, Object> nodes,
            Map<String, Object> relationships) {}

    @NotThreadSafe
    @Procedure(name = "loopwise.nodes", mode = Mode.READ)
    @Description("Scores the nodes at the ends of the given relationships.")
    public Stream<NodeRow> nodes(
            @Name("algorithm") String algorithm,
            @Name("relationships") List<Relationship> relationships,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("nodes", algorithm, relationships, config, (graph, result) ->
                scored(graph.nodes, result, NodeRow::new));
    }

    @NotThreadSafe
    @Procedure(name = "loopwise.relationships", mode = Mode.READ)
    @Description("Scores the given relationships.")
    public Stream<RelationshipRow> relationships(
            @Name("algorithm") String algorithm,
            @Name("relationships") List<Relationship> relationships,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("relationships", algorithm, relationships, config, (graph, result) ->
                scored(graph.relationships, result, RelationshipRow::new));
    }

    @NotThreadSafe
    @Procedure(name = "loopwise.stats", mode = Mode.READ)
    @Description("Gives an algorithm's graph-wide results and its warnings.")
    public Stream<StatsRow> stats(
            @Name("algorithm") String algorithm,
            @Name("relationships") List<Relationship> relationships,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("stats", algorithm, relationships, config, (graph, result) -> Stream.of(
                new StatsRow(result.<Long>get("nodes"), result.<Long>get("relationships"),
                        result.get("results"), result.get("warnings"))));
    }

    @NotThreadSafe
    @Procedure(name = "loopwise.findings", mode = Mode.READ)
    @Description("Lists what an algorithm finds among the given payments, the best first.")
    public Stream<FindingRow> findings(
            @Name("algorithm") String algorithm,
            @Name("relationships") List<Relationship> relationships,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("findings", algorithm, relationships, config, (graph, result) ->
                result.rows().map(each -> finding(graph, each, result.get("time"))));
    }

    @NotThreadSafe
    @Procedure(name = "loopwise.list", mode = Mode.READ)
    @Description("Lists the algorithms, with their settings and the values that they give.")
    public Stream<AlgorithmRow> list() {
        return call("list", null, null, null, (graph, result) ->
                result.rows().map(each -> new AlgorithmRow(each.get("name"),
                        each.get("settings"), each.get("nodes"), each.get("relationships"))));
    }

    private static FindingRow finding(Subgraph graph, Fields found, String timeKey) {
        List<Node> nodes = Subgraph.at(graph.nodes, found.get("nodes"));
        List<Relationship> payments = Subgraph.at(graph.relationships, found.get("edges"));
        List<Node> payers = Subgraph.at(nodes, found.get("payers"));
        List<Node> payees = Subgraph.at(nodes, found.get("payees"));
        List<Double> amounts = found.get("amounts");
        List<Map<String, Object>> steps = IntStream.range(0, payments.size()).mapToObj(place -> {
            Relationship payment = payments.get(place);
            Map<String, Object> step = new LinkedHashMap<>();
            step.put("payer", payers.get(place));
            step.put("payee", payees.get(place));
            step.put("payment", payment);
            step.put("amount", amounts == null ? null : amounts.get(place));
            step.put("time", timeKey == null ? null : payment.getProperty(timeKey, null));
            return step;
        }).toList();
        return new FindingRow(found.get("kind"), found.get("id"), found.get("rank"),
                found.get("score"), found.get("reason"), nodes, payments, steps,
                found.get("values"));
    }

    private interface RowMaker<Entity, Row> {
        Row of(Entity entity, double score, Map<String, Object> scores);
    }

    private static <Entity, Row> Stream<Row> scored(
            List<Entity> given, Fields result, RowMaker<Entity, Row> row) {
        // The config may leave some out.
        List<Long> places = result.get("places");
        List<Entity> entities = places == null ? given : Subgraph.at(given, places);
        Map<String, List<?>> columns = result.get("columns");
        String main = result.get("main");
        return IntStream.range(0, entities.size()).mapToObj(place -> {
            Map<String, Object> scores = new LinkedHashMap<>();
            columns.forEach((name, column) -> scores.put(name, column.get(place)));
            return row.of(entities.get(place), ((Number) scores.get(main)).doubleValue(), scores);
        });
    }
}
