# The API refuses to listen beyond loopback until a key exists, so make one first:
#
#   export POSTGRES_PASSWORD=...    (letters and digits: it goes into a URL)
#   docker build -f deploy/Dockerfile -t lanematch .
#   docker compose -f deploy/compose.yaml run --rm migrate keys create --operator
#   docker compose -f deploy/compose.yaml up -d --scale worker=3
name: lanematch

x-lanematch: &lanematch
  image: ${IMAGE:-lanematch}
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  environment:
    LANEMATCH_DATABASE_URL: postgresql://lanematch:${POSTGRES_PASSWORD:?Set a password}@postgresql/lanematch
    LANEMATCH_REDIS_URL: redis://redis:6379/0
    LANEMATCH_STOP_GRACE_S: "20"

x-running: &running
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_started

services:
  migrate:
    <<: *lanematch
    command: [migrate]
    depends_on:
      postgresql:
        condition: service_healthy

  api:
    <<: [*lanematch, *running]
    command: [api, --host, 0.0.0.0]
    # Keys travel in a header, so publish this through a proxy that ends TLS.
    ports: ["127.0.0.1:${API_PORT:-8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        # With no space in it, since podman splits a check's arguments at spaces.
        - __import__("urllib.request").request.urlopen("http://127.0.0.1:8000/readyz")
      interval: 10s
      start_period: 30s

  worker:
    <<: [*lanematch, *running]
    command: [worker, --workers, "2"]

  redis:
    image: ${REDIS_IMAGE:-redis:7}
    # It holds only wake-ups, so it needs no disk.
    command: [redis-server, --save, ""]
    restart: unless-stopped

  postgresql:
    image: ${POSTGRES_IMAGE:-postgres:15}
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: lanematch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set a password}
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, lanematch]
      interval: 2s
      retries: 30

volumes:
  database:
