package loopwise;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** What `loopwise plugin install` wrote beside this jar: the only source of the interpreter. */
record Installed(String python, int workers, double memoryGb) {
    static final String HINT = "Run `loopwise plugin install` again, and restart Neo4j.";
    static final String RELEASE = Installed.class.getPackage().getImplementationVersion();
    private static final String FILE = "loopwise.conf";

    static Installed read() {
        try {
            var jar = Installed.class.getProtectionDomain().getCodeSource().getLocation().toURI();
            Map<String, String> values = new HashMap<>();
            for (String line : Files.readAllLines(Path.of(jar).resolveSibling(FILE))) {
                String[] pair = line.split("=", 2);
                values.put(pair[0].strip(), pair[pair.length - 1].strip());
            }
            String python = values.getOrDefault("python", "");
            int workers = Integer.parseInt(values.get("workers"));
            double memoryGb = Double.parseDouble(values.getOrDefault("memory_gb", "Infinity"));
            if (!Path.of(python).isAbsolute() || workers < 1 || !(memoryGb > 0)) {
                throw new IOException("it needs an absolute path, a worker and some memory");
            }
            return new Installed(python, workers, memoryGb);
        } catch (IOException | URISyntaxException | IllegalArgumentException fault) {
            throw new Refusal(FILE + " in the plugins folder is missing or damaged. " + HINT);
        }
    }
}
