import pytest

from formicary.formats.loading import load


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a scratch file and returns its path."""

    def write(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Loads a problem from text or bytes."""
    return lambda content, **options: load(save(content), **options)
