"""Reads LANEMATCH_DATABASE_URL."""

import re
from urllib.parse import unquote

from sqlalchemy import URL, exc, make_url

from lanematch.errors import SetupError
from lanematch.service.settings import Settings

# libpq's form for several hosts, which SQLAlchemy does not read.
_SEVERAL_HOSTS = re.compile(r"(\w[\w+]*://(?:[^@]*@)?+)([^/?@]*,[^/?@]*)((?:/[^?@]*)?(?:\?.*)?)")
_HOST = re.compile(r"\[?(.*?)\]?(?::(\d+))?")


def read_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir / "lanematch.db"))
    try:
        several = _SEVERAL_HOSTS.fullmatch(settings.database_url)
        if not several or settings.database_url.startswith("sqlite"):
            return make_url(settings.database_url)
        servers = [_HOST.fullmatch(server) for server in several[2].split(",")]
        hosts = ",".join(unquote(server[1]) for server in servers if server)
        ports = ",".join(server[2] or "5432" for server in servers if server)
        return make_url(several[1] + several[3]).update_query_dict({"host": hosts, "port": ports})
    except (exc.ArgumentError, ValueError):
        raise not_a_url() from None


def not_a_url() -> SetupError:
    return SetupError(
        "LANEMATCH_DATABASE_URL is not a URL. Write postgresql://user:password@host/database."
    )
