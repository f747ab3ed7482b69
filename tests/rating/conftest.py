import pytest

from contracts.terms import forget_books


@pytest.fixture
def own_book(tmp_path, monkeypatch):
    """Writes a retailer's own terms file."""
    folder = tmp_path / "terms"
    folder.mkdir()
    monkeypatch.setenv("YAKKAN_TERMS_DIR", str(folder))

    def write(text, name="own.toml"):
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        forget_books()
        return folder / name

    return write
