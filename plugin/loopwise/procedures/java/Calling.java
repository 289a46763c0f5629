package loopwise;

import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;
import org.neo4j.logging.Log;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.TerminationGuard;
import org.neo4j.procedure.memory.ProcedureMemory;
import org.neo4j.procedure.memory.ProcedureMemoryTracker;

/**
 * How a procedure talks to a worker. It uses the caller's transaction, which the parallel runtime
 * cannot share, so no procedure is thread-safe.
 */
public abstract class Calling {
    @Context public Transaction transaction;
    @Context public TerminationGuard guard;
    @Context public ProcedureMemory memory;
    @Context public Log log;

    /** The worker is free again before the first row, however slowly the rows are taken. */
    <Row> Stream<Row> call(
            String procedure,
            String algorithm,
            List<Relationship> relationships,
            Map<String, Object> config,
            BiFunction<Subgraph, Fields, Stream<Row>> rows) {
        ProcedureMemoryTracker heap = memory.newTracker();
        try {
            Subgraph graph = new Subgraph(relationships, transaction, guard, heap);
            Object[] request = {
                procedure, algorithm, config, graph.nodes.size(), graph.relationships.size()
            };
            Fields result = Pool.shared().withWorker(guard, log, worker -> {
                Fields said = worker.exchange(request, guard, heap);
                while (said.get("question") != null) {
                    Object answer = "memory".equals(said.get("question"))
                            ? Pool.shared().reserve(worker, said, guard)
                            : graph.answer(said);
                    said = worker.exchange(answer, guard, heap);
                }
                return said;
            });
            if (result.get("error") instanceof String message) {
                throw new Refusal(message);
            }
            return rows.apply(graph, result).onClose(heap::close);
        } catch (NotFoundException deleted) {
            heap.close();
            throw new Refusal("A relationship or node of the call has been deleted. Match them "
                    + "again after any DELETE, or call first.");
        } catch (RuntimeException failure) {
            heap.close();
            throw failure;
        }
    }
}
