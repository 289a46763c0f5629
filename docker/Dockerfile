# From the top of the checkout:
#   docker build -f docker/Dockerfile -t loopwise .                          the command
#   docker build -f docker/Dockerfile -t loopwise-neo4j --target server .    Neo4j with the plugin
FROM scratch AS source
COPY pyproject.toml README.md LICENSE /
COPY algorithms /algorithms
COPY cli /cli
COPY connectors /connectors
COPY plugin /plugin

# Debian 13, whose Python is new enough. The workers run in the server's own container.
FROM neo4j:5.26-community-trixie AS server
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3 python3-venv \
    && rm -rf /var/lib/apt/lists/*
COPY --from=source / /source
ENV NUMBA_CACHE_DIR=/var/cache/loopwise
RUN python3 -m venv /opt/loopwise \
    && /opt/loopwise/bin/pip install --no-cache-dir /source \
    && LOOPWISE_CACHE=/source/jars /opt/loopwise/bin/loopwise plugin install "$NEO4J_HOME" \
    && chown -R neo4j:neo4j "$NUMBA_CACHE_DIR" \
    && chmod -R a+rX /opt/loopwise "$NUMBA_CACHE_DIR" \
    && rm -rf /source

FROM python:3.12-slim AS build
RUN python -m venv /opt/loopwise
COPY --from=source / /source
RUN /opt/loopwise/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
RUN useradd --create-home --uid 10001 loopwise
COPY --from=build /opt/loopwise /opt/loopwise
COPY docker/every.sh /opt/loopwise/
ENV PATH=/opt/loopwise/bin:$PATH NUMBA_CACHE_DIR=/var/cache/loopwise
# COPY keeps the checkout's permissions, and the container may run as any user.
RUN loopwise compile \
    && chown -R loopwise "$NUMBA_CACHE_DIR" \
    && chmod -R a+rX /opt/loopwise/*.sh "$NUMBA_CACHE_DIR" /home/loopwise
USER loopwise
WORKDIR /home/loopwise
ENTRYPOINT ["loopwise"]
CMD ["--help"]
