# Sourced by `deploy/check --podman`. It gives Compose a private podman to talk to, and makes
# stand-ins for the base images from Debian's packages.
# Needs: podman runc netavark aardvark-dns catatonit iptables mmdebstrap

engine=podman
export CONTAINERS_CONF=$scratch/containers.conf CONTAINERS_STORAGE_CONF=$scratch/storage.conf
export DOCKER_HOST=unix://$scratch/podman.sock DOCKER_BUILDKIT=0
export REDIS_IMAGE=localhost/redis POSTGRES_IMAGE=localhost/postgres
build_options=(--network host --ulimit nofile=1024:1024 --ulimit nproc=1024:1024)
build_options+=(--build-arg BUILD_BASE=localhost/build --build-arg RUN_BASE=localhost/run)

cat >"$CONTAINERS_CONF" <<END
[containers]
default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]
log_driver = "k8s-file"
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
tmp_dir = "$scratch/libpod"
[network]
network_backend = "netavark"
network_config_dir = "$scratch/networks"
END
cat >"$CONTAINERS_STORAGE_CONF" <<END
[storage]
driver = "vfs"
graphroot = "$scratch/images"
runroot = "$scratch/run"
END

# What the official image's entry point does with POSTGRES_USER and POSTGRES_PASSWORD.
cat >"$scratch/start-postgres" <<'END'
#!/bin/bash -e
if [[ ! -s $PGDATA/PG_VERSION ]]; then
    initdb -U "$POSTGRES_USER" -A scram-sha-256 -E UTF8 --pwfile <(echo "$POSTGRES_PASSWORD")
    echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"
    echo "listen_addresses = '*'" >>"$PGDATA/postgresql.conf"
    echo "unix_socket_directories = '/tmp'" >>"$PGDATA/postgresql.conf"
    postgres --single postgres <<<"CREATE DATABASE $POSTGRES_USER"
fi
exec "$@"
END

# base NAME PACKAGES HOOK [DOCKERFILE LINES]
base() {
    local line changes=(--change "ENV PATH=/usr/lib/postgresql/15/bin:/usr/sbin:/usr/bin")
    for line in "${@:4}"; do changes+=(--change "$line"); done
    mmdebstrap --quiet --variant=minbase --include="$2" --customize-hook="$3" bookworm \
        "$scratch/base.tar" /etc/apt/sources.list.d/debian.sources
    podman import --quiet "${changes[@]}" "$scratch/base.tar" "localhost/$1" >/dev/null
}

echo "== Making the base images"
trusted=/etc/ssl/certs/ca-certificates.crt # pip is to trust what this host trusts
base build python3-venv,python3-dev,gcc,libc6-dev "copy-in $trusted /etc" \
    "ENV PIP_CERT=/etc/ca-certificates.crt"
base run python3 true
base redis redis-server 'printf "#!/bin/sh\nexec \"\$@\" --protected-mode no\n" >"$1/start"' \
    'ENTRYPOINT ["sh", "/start"]'
base postgres postgresql-15 \
    "cp $scratch/start-postgres \$1/start && chroot \$1 install -d -m 700 -o postgres /var/lib/postgresql/data" \
    'ENTRYPOINT ["bash", "-e", "/start"]' "ENV PGDATA=/var/lib/postgresql/data" "USER postgres" \
    "STOPSIGNAL SIGINT"

podman system service --time 0 "$DOCKER_HOST" 2>"$scratch/podman.log" &
# podman leaves health checks to systemd's timers, which a host may lack.
while sleep 2; do
    for container in $(podman ps --quiet --filter health=starting --filter health=unhealthy); do
        podman healthcheck run "$container" || true
    done
done >/dev/null 2>&1 &
