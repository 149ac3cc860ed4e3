"""Reading a file as text and writing one atomically."""

import codecs
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hhc_compile import limits
from hhc_compile.errors import InputError, Location

DEFAULT_CODE_PAGE = "cp1252"

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, most_bytes: int = limits.FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError.at(Location(str(path)), f"cannot read it: {error.strerror}") from None
    if len(content) > most_bytes:
        message = f"the file is larger than the limit of {most_bytes // 2**20} MiB"
        raise InputError.at(Location(str(path)), message)
    return content


def read_text(path: Path, most_bytes: int = limits.FILE_BYTES) -> str:
    """The file's text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return decode(read_bytes(path, most_bytes), path)[0]


def decode(content: bytes, path: Path, code_page: str = DEFAULT_CODE_PAGE) -> tuple[str, str]:
    """The text and its encoding. `code_page` is for content that is not Unicode."""
    for encoding in _likely_encodings(content, code_page):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            # A second mark is left by a tool that added one to a marked file; ^Z ends a DOS file.
            text = text.lstrip("\ufeff").removesuffix("\x1a")
            return re.sub("\r\r?\n|\r", "\n", text), encoding
    message = f"this is not text in UTF-8, UTF-16 or {code_page}"
    raise InputError.at(Location(str(path)), message, "Save it as UTF-8.")


def _likely_encodings(content: bytes, code_page: str) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    if b"\0" in content[:2]:
        return ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    return ["utf-8", code_page]


def require_writable(path: Path) -> None:
    """Refuse an output path now, before the work whose result would be lost."""
    place = Location(str(path))
    try:
        if path.is_dir():
            raise InputError.at(place, "this is a folder", "Give a file name.")
        if path.exists() and not path.is_file():
            raise InputError.at(place, "this is not a regular file", "Give a file name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError.at(place, "cannot write it: the file is read-only")
        if not path.parent.is_dir():
            raise InputError.at(place, f"the folder {path.parent} does not exist")
        probe = _draft_of(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError.at(place, f"cannot write it: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path, which takes the place of `path` only if the block succeeds."""
    require_writable(path)
    draft = _draft_of(path)
    try:
        yield draft
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(os.path.realpath(path))
    except OSError as error:
        raise InputError.at(Location(str(path)), f"cannot write it: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def _draft_of(path: Path) -> Path:
    return Path(os.path.realpath(path)).with_name(f".{uuid.uuid4().hex}{path.suffix}")
