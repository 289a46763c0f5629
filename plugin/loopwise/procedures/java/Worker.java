package loopwise;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import org.neo4j.logging.Log;
import org.neo4j.procedure.TerminationGuard;
import org.neo4j.procedure.memory.ProcedureMemoryTracker;

/** One Python process. It ends by itself when its input closes, as when the server is killed. */
final class Worker {
    static final long CHECK_MILLISECONDS = 25;
    private static final long LAST_WORDS_MILLISECONDS = 1000;
    private static final int LONGEST_GREETING = 100;

    final double memoryGb; // for all the workers together
    private final Process process;
    private final DataInputStream in;
    // A pipe cannot be read with a timeout, and the caller's thread must watch its transaction.
    private final ExecutorService pipes = Executors.newSingleThreadExecutor(Worker::daemon);
    private final Thread logger;
    private volatile String lastWords = "";
    private boolean greeted;

    Worker(Installed installed, Log log) {
        memoryGb = installed.memoryGb();
        // -P keeps the server's own folder off Python's path.
        var command = new ProcessBuilder(installed.python(), "-P", "-m", "loopwise.procedures");
        command.environment().keySet().removeIf(name -> name.startsWith("NEO4J_"));
        try {
            process = command.start();
        } catch (IOException fault) {
            throw new Refusal("Loopwise's Python cannot be started: " + fault.getMessage()
                    + ". The server's user must be allowed to run it. " + Installed.HINT);
        }
        in = new DataInputStream(process.getInputStream());
        logger = daemon(() -> process.errorReader(UTF_8).lines().forEach(line -> {
            lastWords = line;
            log.warn("Loopwise: %s", line);
        }));
        logger.start();
    }

    private static Thread daemon(Runnable work) {
        Thread thread = new Thread(work, "loopwise");
        thread.setDaemon(true);
        // Killing a worker closes the pipe that its logger reads.
        thread.setUncaughtExceptionHandler((ended, closedPipe) -> {});
        return thread;
    }

    boolean isAlive() {
        return process.isAlive();
    }

    void kill() {
        process.destroyForcibly();
        pipes.shutdownNow();
    }

    Fields exchange(Object message, TerminationGuard guard, ProcedureMemoryTracker heap) {
        if (!greeted) {
            checkRelease(await(this::greeting, guard));
        }
        ByteBuffer sent = Wire.encode(message);
        int size = await(() -> {
            process.getOutputStream().write(sent.array(), 0, sent.limit());
            process.getOutputStream().flush();
            return in.readInt();
        }, guard);
        heap.allocateHeap(size);
        return await(() -> {
            byte[] reply = new byte[size];
            in.readFully(reply);
            return new Fields((Map<?, ?>) Wire.decode(ByteBuffer.wrap(reply)));
        }, guard);
    }

    /** A line of text, so that every release can read that of any other. */
    private String greeting() throws IOException {
        StringBuilder line = new StringBuilder();
        while (line.length() < LONGEST_GREETING && line.indexOf("\n") < 0) {
            line.append((char) in.readUnsignedByte());
        }
        return line.toString().strip();
    }

    private void checkRelease(String greeting) {
        if (!greeting.equals("Loopwise " + Installed.RELEASE)) {
            throw new Refusal("The plugin is of Loopwise " + Installed.RELEASE
                    + ", but its Python answers as '" + greeting + "'. " + Installed.HINT);
        }
        greeted = true;
    }

    private <Value> Value await(Callable<Value> work, TerminationGuard guard) {
        Future<Value> future = pipes.submit(work);
        try {
            while (true) {
                try {
                    return future.get(CHECK_MILLISECONDS, MILLISECONDS);
                } catch (TimeoutException stillWorking) {
                    guard.check();
                } catch (ExecutionException fault) {
                    boolean isPipes = fault.getCause() instanceof IOException;
                    throw isPipes ? ended() : new IllegalStateException(fault.getCause());
                }
            }
        } catch (InterruptedException interrupted) {
            throw Refusal.interrupted();
        }
    }

    private Refusal ended() throws InterruptedException {
        if (greeted) {
            return new Refusal("Loopwise's worker ended during the call: it was killed, perhaps "
                    + "for lack of memory. The next call starts another. See neo4j.log.");
        }
        logger.join(LAST_WORDS_MILLISECONDS);
        return new Refusal(
                "Loopwise's worker did not start (" + lastWords + "). " + Installed.HINT);
    }
}
