# From the top of the checkout: docker build -f docker/Dockerfile -t loopwise .
FROM python:3.12-slim AS build
RUN python -m venv /opt/loopwise
COPY pyproject.toml README.md LICENSE /source/
COPY algorithms /source/algorithms
COPY cli /source/cli
COPY connectors /source/connectors
COPY plugin /source/plugin
RUN /opt/loopwise/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
RUN useradd --create-home --uid 10001 loopwise
COPY --from=build /opt/loopwise /opt/loopwise
COPY docker/compile_kernels.py docker/every.sh /opt/loopwise/
ENV PATH=/opt/loopwise/bin:$PATH NUMBA_CACHE_DIR=/home/loopwise/.cache/numba
USER loopwise
WORKDIR /home/loopwise
RUN python /opt/loopwise/compile_kernels.py
ENTRYPOINT ["loopwise"]
CMD ["--help"]
