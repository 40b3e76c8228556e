import pytest

from anomd._files import ReadOptions, read_table


@pytest.fixture
def read(tmp_path):
    def read(content, values=("y",), labels=("g",), **options):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(str(path), values=values, labels=labels, options=ReadOptions(**options))

    return read
