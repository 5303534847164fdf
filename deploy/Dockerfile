# From the project's root: docker build -f deploy/Dockerfile -t lanematch .
FROM python:3.11-bookworm AS build
COPY . /source
RUN python -m venv /opt/lanematch \
    && /opt/lanematch/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[world]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 lanematch && install -d -o lanematch /data
COPY --from=build /opt/lanematch /opt/lanematch
ENV PATH=/opt/lanematch/bin:$PATH LANEMATCH_DATA_DIR=/data
USER 10001
EXPOSE 8000
ENTRYPOINT ["lanematch"]
CMD ["serve", "--host", "0.0.0.0"]
