import pytest

from batchmeans._read.formats import columnar, input_stream
from cli_support import run_json, save


@pytest.fixture(params=["whole", "in pieces"])
def read(request, tmp_path, monkeypatch):
    """Saves some content, and runs the command on it with flags in one string."""
    if request.param == "in pieces":
        monkeypatch.setattr(input_stream, "PIECE_BYTES", 700)
        monkeypatch.setattr(columnar, "BLOCK_VALUES", 150)

    def read(content, flags="", *more, name="data"):
        return run_json(save(tmp_path / name, content), *flags.split(), *more)

    return read
