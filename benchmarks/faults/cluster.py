"""Two APIs and three workers with their servers, each on a host of its own, and their faults."""

import random
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import psutil

from benchmarks.faults.hosts import Host
from benchmarks.faults.servers import Brokers, Databases
from tests.service.harness import Service, until
from tests.service.storm import kill_inside_group


@dataclass(frozen=True)
class Fault:
    name: str
    target: str  # only one fault at a time strikes it
    weight: float
    strike: Callable[[], object]  # returns once the target has been healed


@contextmanager
def frozen(processes: list[psutil.Process]) -> Iterator[None]:
    try:
        _signal(processes, signal.SIGSTOP)
        yield
    finally:
        _signal(processes, signal.SIGCONT)


def _signal(processes: list[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


class Cluster:
    def __init__(self, folder: Path, logs: Path, seed: int) -> None:
        numbers = count(10)

        def hosts(name: str, how_many: int) -> list[Host]:
            return [Host(f"{name}{i + 1}", next(numbers), folder) for i in range(how_many)]

        self._chance = random.Random(seed)
        self._database_hosts, self._broker_hosts = hosts("database", 2), hosts("redis", 2)
        self.databases = Databases(self._database_hosts, logs)
        self.brokers = Brokers(self._broker_hosts, hosts("sentinel", 3), logs)
        urls = {"database_url": self.databases.url, "redis_url": self.brokers.url}
        self._hosts: dict[Service, Host] = {}
        for command, how_many in (("api", 2), ("worker", 3)):
            for host in hosts(command, how_many):
                place = {"host": host.address} if command == "api" else {}
                service = Service(host.disk, command, prefix=host.prefix, **urls, **place)
                service.log_path = logs / f"{host.name}.log"
                self._hosts[service] = host
        self.apis = [service for service in self._hosts if service.command == "api"]

    def start(self) -> None:
        for service in self._hosts:
            self._heal(service)

    def faults(self) -> list[Fault]:
        listed = [
            Fault(name, target, weight, strike)
            for target, table in (("database", self._of_databases()), ("Redis", self._of_brokers()))
            for name, weight, strike in table
        ]
        for service, host in self._hosts.items():
            for name, weight, strike in self._of_service(service, host):
                healed = partial(self._then_heal, strike, service)
                listed.append(Fault(f"{service.command}: {name}", host.name, weight, healed))
        return listed

    def _of_service(
        self, service: Service, host: Host
    ) -> list[tuple[str, float, Callable[[], object]]]:
        def kill(find: Callable[[], list[psutil.Process | None]]) -> None:
            found = until(lambda: [process for process in find() if process], "a process to kill")
            _signal([self._chance.choice(found)], signal.SIGKILL)
            time.sleep(0.2)

        def at_work(queue: str) -> list[psutil.Process | None]:
            with suppress(TimeoutError):
                return until(lambda: service.pool_processes(queue, busy=True), timeout_s=1)
            return service.pool_processes(queue)

        def kill_pool(queue: str) -> None:
            at_work(queue)
            kill(lambda: [service.part(queue)])

        def kill_group() -> None:
            if not kill_inside_group(service, 3):
                kill(partial(at_work, "quick"))

        during = self._during
        shared = [
            ("host killed", 1, partial(service.stop, signal.SIGKILL)),
            ("stopped and started", 0.5, service.stop),
            ("frozen", 1.5, lambda: during(frozen(service.processes()))),
            ("cut off", 1.5, lambda: during(host.cut_off())),
            ("cut from the database", 1.5, lambda: during(host.cut_from(self._database_hosts))),
            ("cut from Redis", 1.5, lambda: during(host.cut_from(self._broker_hosts))),
            ("disk full", 1.5, lambda: during(host.full_disk())),
        ]
        if service.command == "api":
            return [
                *shared,
                ("process killed", 6, lambda: kill(lambda: service.part("api").children())),
                ("exporter killed", 1, lambda: kill(lambda: [service.part("exporter")])),
                ("gunicorn killed", 1, lambda: kill(lambda: [service.part("api")])),
            ]
        return [
            *shared,
            ("long process killed", 6, lambda: kill(partial(at_work, "long"))),
            ("quick process killed", 4, lambda: kill(partial(at_work, "quick"))),
            ("quick process killed, in a group if one comes", 6, kill_group),
            ("pool killed", 2, lambda: kill_pool(self._chance.choice(["quick", "long"]))),
            ("keeper killed", 1.5, lambda: kill(lambda: [service.part("keeper")])),
            ("compactor killed", 1, lambda: kill(lambda: [service.part("compactor")])),
        ]

    def _of_databases(self) -> list[tuple[str, float, Callable[[], object]]]:
        databases = self.databases

        def crash() -> None:
            databases.primary.kill()
            databases.heal()

        def fail_over_from_live() -> None:
            with databases.primary.host.cut_off():
                time.sleep(1)
                databases.promote()
            time.sleep(1)  # clients may reach both, and the old one can commit nothing
            databases.standby.kill()
            databases.renew_standby()

        def read_only() -> None:
            databases.set_read_only("on")
            time.sleep(self._chance.uniform(0.5, 2))
            databases.set_read_only("off")

        def hold(fault: AbstractContextManager[None]) -> None:
            self._during(fault, long_share=0.05)
            databases.heal()

        return [
            ("database: killed", 1.5, crash),
            ("database: failover after a kill", 1.2, self.fail_over_database),
            ("database: failover after a partition", 1, fail_over_from_live),
            ("database: sessions ended", 3, databases.end_sessions),
            ("database: read-only", 1.2, read_only),
            ("database: frozen", 1, lambda: hold(frozen(databases.primary.processes()))),
            ("database: cut off", 1, lambda: hold(databases.primary.host.cut_off())),
            ("database: disk full", 2, lambda: hold(databases.primary.host.full_disk())),
        ]

    def _of_brokers(self) -> list[tuple[str, float, Callable[[], object]]]:
        brokers = self.brokers

        def healed(strike: Callable[[], object]) -> Callable[[], object]:
            return lambda: (strike(), brokers.heal())

        def order_failover() -> None:
            old = brokers.primary

            def has_moved() -> bool:
                """A Sentinel may accept the order and then give up."""
                brokers.order_failover()
                with suppress(TimeoutError):
                    until(lambda: brokers.primary is not old, timeout_s=15)
                return brokers.primary is not old

            until(has_moved, "the failover")

        table = [
            ("killed", 2, lambda: brokers.primary.kill()),
            ("failover after a kill", 1.2, self.fail_over_broker),
            ("failover by order", 1, order_failover),
            ("emptied", 4, brokers.flush),
            ("frozen", 1, lambda: self._during(frozen(brokers.primary.processes()))),
            ("cut off", 1, lambda: self._during(brokers.primary.host.cut_off())),
            ("Sentinel killed", 1, lambda: self._chance.choice(brokers.sentinels).kill()),
        ]
        return [(f"Redis: {name}", weight, healed(strike)) for name, weight, strike in table]

    def fail_over_database(self) -> None:
        self.databases.primary.kill()
        self.databases.promote()
        self.databases.renew_standby()

    def fail_over_broker(self) -> None:
        old = self.brokers.primary
        old.kill()
        until(lambda: self.brokers.primary is not old, "the failover")

    def _during(self, fault: AbstractContextManager[None], long_share: float = 0.1) -> None:
        """Mostly for seconds. Some last longer than a lease, so that others take the work over."""
        is_long = self._chance.random() < long_share
        with fault:
            time.sleep(self._chance.uniform(11, 14) if is_long else self._chance.uniform(0.5, 3))

    def _then_heal(self, strike: Callable[[], object], service: Service) -> None:
        strike()
        self._heal(service)

    def _heal(self, service: Service) -> None:
        """Start it again if it has ended, as a container's restart policy would."""

        def is_up() -> bool:
            if service.process is None or service.process.poll() is not None:
                service.start()
            with suppress(psutil.Error, OSError):
                if service.command == "api":
                    return service.call("GET", "/healthz").status == 200
                pools = [service.pool_processes(queue) for queue in ("quick", "long")]
                return bool(service.part("keeper")) and all(len(pool) == 2 for pool in pools)
            return False

        until(is_up, f"{service.log_path.stem} to be up", pause_s=0.2)
