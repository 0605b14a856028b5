import codecs

import pytest

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.files import MAX_FILE_BYTES, parse_toml, read_toml

TEXT = '# Für Zoë, 1 µs\n[table]\nname = "a # b"  # café\nvalues = [\n  1,\n  -0.5,\n]\n'
TABLES = {"table": {"name": "a # b", "values": [1, -0.5]}}
CODECS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "file.toml").write_bytes(content)
        return read_toml(tmp_path / "file.toml")

    return read


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=repr)
def test_any_editor_may_save_the_file(read, codec, line_end):
    assert read(TEXT.replace("\n", line_end).encode(codec)) == TABLES


def test_big_endian_marks_and_double_byte_comments(read):
    assert read(codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be")) == TABLES
    # The second byte of 表 is a backslash.
    assert read("a = 1 # 質量の表\nb = 2".encode("shift_jis")) == {"a": 1, "b": 2}


def test_a_code_page_is_not_guessed_in_a_value(read):
    with pytest.raises(InputError, match=r"file\.toml: Line 2.*Save the file as UTF-8"):
        read('# é\ndevice = "café.toml"'.encode("cp1252"))


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("key = −0.7", -0.7),
        ("key = –7e–1", -0.7),
        ("key = -.5", -0.5),
        ("key\N{NO-BREAK SPACE}= 1\N{ZERO WIDTH SPACE}", 1),
        ("key = “open”", "open"),
        ("key = gauge-fixed # bare", "gauge-fixed"),
        ("key = (4, 4)", [4, 4]),
        ("key = [(4, 5), (6, 7)]", [[4, 5], [6, 7]]),
        ("key = [full, code,]", ["full", "code"]),
        ("key = [\n−1,\n1]", [-1, 1]),
        ("key = 0,5", "0,5"),
    ],
)
def test_slips_with_one_meaning_are_mended(typed, value):
    assert parse_toml(typed) == {"key": value}


def test_mending_leaves_quoted_text_alone():
    assert parse_toml('a = "x − (y) “z” # w"\nb = −1') == {"a": "x − (y) “z” # w", "b": -1}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("a = 1\nb: 2", 'Line 2, "b: 2", is not TOML'),
        ("a = 1\nb =", 'Line 2, "b =", is not TOML'),
        ("a = 1\n\na = 2", 'Line 3, "a = 2", repeats a key'),
        ("[t]\n[t]", "Line 2.*repeats a key or a table"),
        ("```toml\na = 1\n```", 'Line 1, "```toml"'),
        (r'a = "C:\Users\chip.toml"', "use / in paths"),
        ("a = [1, 2", "close every quote and bracket"),
        pytest.param("a = " + "[" * 5000, "nested too deeply|is not TOML", id="deep"),
    ],
)
def test_what_is_not_toml_is_named_by_its_line(typed, message):
    with pytest.raises(InputError, match=message):
        parse_toml(typed)


def test_the_wrong_kind_of_file_is_named(read, tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: The file cannot be read"):
        read_toml(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="cannot be read"):
        read_toml(tmp_path)
    with pytest.raises(InputError, match="not text"):
        read(b"PK\3\4\24\0" + bytes(range(256)))
    with pytest.raises(TooLargeError, match="4 MiB"):
        read(b"#" * (MAX_FILE_BYTES + 1))
