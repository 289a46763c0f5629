package loopwise;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A map from the worker. Both sides are of one release, so the types of its values are known. */
record Fields(Map<?, ?> values) {
    @SuppressWarnings("unchecked")
    <Value> Value get(String name) {
        return (Value) values.get(name);
    }

    Stream<Fields> rows() {
        return this.<List<Map<?, ?>>>get("rows").stream().map(Fields::new);
    }
}
