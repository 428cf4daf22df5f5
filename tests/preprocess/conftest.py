from tests.archive.conftest import archive  # noqa: F401
