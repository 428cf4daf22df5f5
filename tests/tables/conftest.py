import pytest

from noisetomo.tables.read import TableOptions, read_table


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text as a file and read it as a table; keywords beyond the reader's are options."""
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read_saved(text, columns, order=None, mapping=None, strict=True, **options):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        chosen = TableOptions(setting="the.key", **options)
        return read_table(
            path, columns, order=order, mapping=mapping, options=chosen, strict=strict
        )

    return read_saved
