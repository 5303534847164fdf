"""Real Redis and PostgreSQL servers on loopback, which tests start and stop."""

import os
import re
import select
import shutil
import signal
import socket
import socketserver
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psycopg
import redis

from tests.service.harness import free_port, until

AS_POSTGRES = {"user": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}


def postgresql_folder():
    installed = sorted(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"),
        key=lambda path: int(re.sub(r"\D", "", path.parts[-3])),
    )
    found = installed[-1] if installed else shutil.which("initdb")
    return found and Path(found).parent


def pgbouncer_program():
    return shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


def servers_are_installed():
    return bool(postgresql_folder() and shutil.which("redis-server") and pgbouncer_program())


def wait_for_port(port):
    def answers():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    until(answers, f"port {port}")


class Server:
    def __init__(self):
        self.port = free_port()
        self.folder = tempfile.mkdtemp(prefix="lanematch-server-")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


class Redis(Server):
    def __init__(self, *lines):
        """With these lines in its settings. Any that start with `sentinel` make it one."""
        super().__init__()
        self._lines = lines
        passwords = [line.split()[1] for line in lines if line.startswith("requirepass")]
        self._password = passwords[0] if passwords else None

    def url(self, number=0):
        return f"redis://127.0.0.1:{self.port}/{number}"

    def start(self):
        """It starts empty."""
        usual = ["bind 127.0.0.1", f"port {self.port}", 'save ""', "databases 199"]
        settings = Path(self.folder, "redis.conf")
        settings.write_text("\n".join([*usual, f"dir {self.folder}", *self._lines]))
        mode = ["--sentinel"] * any(line.startswith("sentinel") for line in self._lines)
        self.process = subprocess.Popen(
            ["redis-server", settings, *mode], stdout=subprocess.DEVNULL
        )
        wait_for_port(self.port)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def ask(self, *command):
        options = {"password": self._password, "decode_responses": True, "protocol": 2}
        connection = redis.Connection(host="127.0.0.1", port=self.port, **options)
        try:
            connection.send_command(*command)
            return connection.read_response()
        finally:
            connection.disconnect()


class PostgreSQL(Server):
    def __init__(self):
        super().__init__()
        if AS_POSTGRES:
            shutil.chown(self.folder, "postgres")
        options = ["-D", self.folder, "-U", "lanematch", "-A", "trust", "-E", "UTF8", "--no-sync"]
        command = [postgresql_folder() / "initdb", *options, "--locale", "C"]
        subprocess.run(command, check=True, capture_output=True, **AS_POSTGRES)

    def url(self, name):
        return f"postgresql://lanematch@127.0.0.1:{self.port}/{name}"

    def start(self):
        options = ["-D", self.folder, "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        command = [postgresql_folder() / "postgres", *options, "-N", "200"]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **AS_POSTGRES)

        def answers():
            with suppress(psycopg.OperationalError), psycopg.connect(self.url("postgres")):
                return True

        until(answers, "PostgreSQL")

    def stop(self):
        """As in a crash: without a checkpoint, and without waiting for clients."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def create_database(self, name):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


@dataclass
class Servers:
    redis: Redis
    postgresql: PostgreSQL
    made: int = 0

    def fresh(self):
        """The settings for a new, empty database and broker."""
        self.made += 1
        database_url = self.postgresql.create_database(f"lanematch_{self.made}")
        return {"database_url": database_url, "redis_url": self.redis.url(self.made)}


@contextmanager
def running_servers():
    with Redis() as broker, PostgreSQL() as database:
        yield Servers(broker, database)


@contextmanager
def pgbouncer(server_port):
    """Gives the port of a pooler in transaction mode, with fewer sessions than it has clients."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        settings = Path(folder, "pgbouncer.ini")
        settings.write_text(
            f"[databases]\n* = host=127.0.0.1 port={server_port} user=lanematch\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 4\n"
        )
        command = [pgbouncer_program(), settings]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **AS_POSTGRES) as process:
            try:
                wait_for_port(port)
                yield port
            finally:
                process.kill()


class Relay(socketserver.ThreadingTCPServer):
    """One address for changing servers, as a name in DNS is. New connections go to `target`."""

    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.port, self.target = self.server_address[1], target
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, client, _address):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as server:
            other = {client: server, server: client}
            while True:
                for source in select.select(list(other), [], [])[0]:
                    if not (data := source.recv(2**16)):
                        return
                    other[source].sendall(data)

    def server_close(self):
        self.shutdown()
        super().server_close()
