import openpyxl
import pytest

from hhc_compile import load_instance
from hhc_compile.errors import InputError


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Write each keyword's rows as a sheet."""

    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "day.xlsx")
        return tmp_path / "day.xlsx"

    return save


@pytest.fixture
def faults():
    """The line and message of each fault in an instance."""

    def find(source, values=None, **options):
        with pytest.raises(InputError) as caught:
            load_instance(source, values, **options)
        return [(fault.location.line, fault.message) for fault in caught.value.diagnostics]

    return find
