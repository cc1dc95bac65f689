import pytest

import gpuvar


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "jobs.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return gpuvar.read(path, **options)

    return read
