from tests.support.files import read, write


def test_a_folder():
    for name in ("in/a.json", "in/a.yaml", "in/sub/b.json", "in/.hidden.json", "in/s.vcp.json", "in/readme.md"):
        write(name, "[1]")
    value, notes = read("in")
    assert value == {"a.json": [1], "a.yaml": [1], "sub": {"b": [1]}}
    assert "readme.md" in notes
