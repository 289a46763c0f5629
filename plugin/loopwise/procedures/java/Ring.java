package loopwise;

import java.util.Iterator;
import java.util.List;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Path;
import org.neo4j.graphdb.Relationship;

/** A path that ends where it starts. Neo4j's public API has no class for paths. */
record Ring(List<Node> payers, List<Relationship> payments) implements Path {
    public int length() {
        return payments.size();
    }

    public Node startNode() {
        return payers.get(0);
    }

    public Node endNode() {
        return payers.get(0);
    }

    public Relationship lastRelationship() {
        return payments.get(length() - 1);
    }

    public List<Node> nodes() {
        return Wire.view(length() + 1, place -> payers.get(place % length()));
    }

    public List<Node> reverseNodes() {
        return Wire.view(length() + 1, place -> nodes().get(length() - place));
    }

    public List<Relationship> relationships() {
        return payments;
    }

    public List<Relationship> reverseRelationships() {
        return Wire.view(length(), place -> payments.get(length() - 1 - place));
    }

    public Iterator<Entity> iterator() {
        return Wire.<Entity>view(2 * length() + 1,
                place -> (place % 2 == 0 ? nodes() : payments).get(place / 2)).iterator();
    }
}
