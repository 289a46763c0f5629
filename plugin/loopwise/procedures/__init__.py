"""`CALL loopwise.*`: the Java that runs in the server, its installer, and its Python worker."""
