from tests.service.conftest import servers  # noqa: F401
