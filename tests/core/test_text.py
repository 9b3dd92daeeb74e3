import codecs

import pytest

from pedtwin.core.errors import InputError
from pedtwin.core.text import read_text

TEXT = 'name = "北口の改札"\nx = 1\n'


def read(tmp_path, raw, limit=1000):
    (path := tmp_path / "file.txt").write_bytes(raw)
    return read_text(path, max_bytes=limit)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "shift_jis"]
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, ending):
    assert read(tmp_path, TEXT.replace("\n", ending).encode(encoding)) == TEXT


@pytest.mark.parametrize("text", ["Süd", "entrée", "Größe", "St John’s gate"])
def test_western_accents_are_not_taken_for_japanese_and_the_user_is_told(tmp_path, caplog, text):
    assert read(tmp_path, text.encode("cp1252")) == text
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"PK\x03\x04rest", "spreadsheet"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"a line\nanother\0", "line 2: holds binary"),
        (codecs.BOM_UTF16_LE + b"a\0b", "cut off"),
        ("\nСеверный вход".encode("cp1251"), "line 2: is not UTF-8"),
        ("Süd\n".encode() + b"caf\xe9", "line 2: is not UTF-8"),
        (b"x" * 1001, "over the limit"),
    ],
)
def test_what_is_not_text_is_refused_with_its_cause(tmp_path, raw, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, raw)


def test_names_that_look_the_same_are_the_same(tmp_path):
    assert read(tmp_path, "entre\u0301e\u00a02".encode()) == "entr\u00e9e 2"


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_text(path, max_bytes=10**6)
