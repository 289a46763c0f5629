package loopwise;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;
import org.neo4j.procedure.memory.ProcedureMemoryTracker;

/** Numbers a call's entities, and answers the worker's questions in the caller's transaction. */
final class Subgraph {
    // A column of more would not fit one message.
    private static final int MOST_RELATIONSHIPS = 100_000_000;
    private static final long HEAP_PER_RELATIONSHIP = 140, HEAP_PER_NODE = 110;
    private static final int SAMPLED_FOR_KEYS = 1000;

    final List<Node> nodes = new ArrayList<>();
    final List<Relationship> relationships = new ArrayList<>();
    private final ByteBuffer ends;
    private final Transaction transaction;
    private final TerminationGuard guard;

    Subgraph(List<Relationship> given, Transaction transaction, TerminationGuard guard,
            ProcedureMemoryTracker heap) {
        this.transaction = transaction;
        this.guard = guard;
        given = given == null ? List.of() : given;
        if (given.size() > MOST_RELATIONSHIPS) {
            throw new Refusal("A call takes at most 100 million relationships. Match fewer, or "
                    + "run a job with `loopwise enrich`.");
        }
        heap.allocateHeap(HEAP_PER_RELATIONSHIP * given.size());
        ends = ByteBuffer.allocate(2 * Integer.BYTES * given.size());
        // A pattern without an arrow matches each relationship twice.
        Set<Relationship> seen = new HashSet<>(2 * given.size());
        Map<Node, Integer> numbers = new HashMap<>();
        for (Relationship each : given) {
            guard.check();
            if (each != null && seen.add(each)) {
                checkExists(each);
                relationships.add(each);
                ends.putInt(number(each.getStartNode(), numbers, heap));
                ends.putInt(number(each.getEndNode(), numbers, heap));
            }
        }
    }

    /** Throws NotFoundException. A virtual entity has a negative id, and is in no database. */
    @SuppressWarnings({"deprecation", "removal"})
    private void checkExists(Entity entity) {
        long id = entity.getId();
        if (id >= 0 && entity instanceof Node) {
            transaction.getNodeById(id);
        } else if (id >= 0) {
            transaction.getRelationshipById(id);
        }
    }

    private int number(Node node, Map<Node, Integer> numbers, ProcedureMemoryTracker heap) {
        Integer known = numbers.get(node);
        if (known != null) {
            return known;
        }
        checkExists(node);
        heap.allocateHeap(HEAP_PER_NODE);
        numbers.put(node, nodes.size());
        nodes.add(node);
        return nodes.size() - 1;
    }

    Object answer(Fields asked) {
        List<? extends Entity> all = "nodes".equals(asked.get("of")) ? nodes : relationships;
        List<Long> places = asked.get("at");
        List<? extends Entity> entities = places == null ? all : at(all, places);
        return switch (asked.<String>get("question")) {
            case "ends" -> ends;
            case "entities" -> entities;
            case "values" -> values(entities, asked.get("key"));
            case "keys" -> keys(entities);
            case "query" -> rows(asked.get("text"), asked.get("parameters"));
            default -> throw new IllegalArgumentException(asked.toString());
        };
    }

    static <Item> List<Item> at(List<Item> items, List<Long> places) {
        return places.stream().map(place -> items.get(place.intValue())).toList();
    }

    private List<Object> values(List<? extends Entity> entities, String key) {
        return Wire.view(entities.size(), place -> {
            guard.check();
            return entities.get(place).getProperty(key, null);
        });
    }

    private static Set<String> keys(List<? extends Entity> entities) {
        Set<String> keys = new TreeSet<>();
        // Some virtual entities give null for their keys.
        entities.stream().limit(SAMPLED_FOR_KEYS).map(Entity::getPropertyKeys)
                .filter(Objects::nonNull).forEach(each -> each.forEach(keys::add));
        return keys;
    }

    /** The procedures' mode holds for this query too, so it cannot write. */
    private List<?> rows(String query, Map<String, Object> parameters) {
        try (Result result = transaction.execute(query, parameters)) {
            List<String> columns = result.columns();
            return result.stream().map(row -> columns.stream().map(row::get).toList()).toList();
        }
    }
}
