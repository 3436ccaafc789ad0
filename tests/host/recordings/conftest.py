import numpy as np
import pytest

from myoloop.recordings import paging
from myoloop.recordings.loading.reading import open_recording
from myoloop.recordings.loading.text import table


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def opened(tmp_path):
    """Opens text or bytes as a file whose name says nothing of its format."""

    def open_content(content, **options):
        path = tmp_path / "recording"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_recording(path, **options)

    return open_content


@pytest.fixture(params=["in memory", "paged"])
def either_storage(request, monkeypatch):
    """Runs a test again with limits so low that a small file is read in many blocks and kept on disk."""
    if request.param == "paged":
        monkeypatch.setattr(paging, "IN_MEMORY_BYTES", 2000)
        monkeypatch.setattr(paging, "BLOCK_VALUES", 700)
        monkeypatch.setattr(table, "BLOCK_CHARACTERS", 4000)
