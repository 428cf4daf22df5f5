import pytest

from tests.archive.builder import Archive


@pytest.fixture
def archive(tmp_path):
    """An empty archive in a study folder."""
    return Archive(tmp_path / "study")
