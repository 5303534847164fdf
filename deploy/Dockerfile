# From the project's root: docker build -f deploy/Dockerfile -t lanematch .
# Both bases need the same Python at the same path, and the first also a C compiler.
ARG BUILD_BASE=python:3.11-bookworm
ARG RUN_BASE=python:3.11-slim-bookworm

FROM ${BUILD_BASE} AS build
COPY . /source
RUN python3 -m venv /opt/lanematch \
    && /opt/lanematch/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[world]"

FROM ${RUN_BASE}
RUN useradd --uid 10001 lanematch && install -d -o lanematch /data
COPY --from=build /opt/lanematch /opt/lanematch
ENV PATH=/opt/lanematch/bin:$PATH LANEMATCH_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["lanematch"]
CMD ["serve", "--host", "0.0.0.0", "--first-key", "/data/operator.key"]
