import hashlib
import json

import pytest

from pedtwin.eval.experiments.extras import note_extras, remove_extras


def test_only_the_very_bytes_that_a_run_wrote_are_removed(tmp_path, caplog):
    (tmp_path / "scenes").mkdir()
    ours, edited, theirs = (tmp_path / f"scenes/{name}.toml" for name in "abc")
    for path in (ours, edited, theirs):
        path.write_text("duration = 1\n")
    note_extras(tmp_path, [ours, edited])
    edited.write_text("duration = 2\n")
    remove_extras(tmp_path)
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {edited, theirs}
    [warning] = caplog.messages
    assert warning.startswith(f"{edited}: is from an earlier run")


@pytest.mark.parametrize("name", ["notes.txt", "../notes.txt"])
def test_a_ledger_cannot_name_a_file_that_no_run_writes(tmp_path, name):
    (folder := tmp_path / "out").mkdir()
    (folder / name).write_bytes(b"mine")
    files = {name: hashlib.sha256(b"mine").hexdigest()}
    (folder / ".pedtwin-extras.json").write_text(json.dumps({"format": 1, "files": files}))
    remove_extras(folder)
    assert (folder / name).exists()


@pytest.mark.parametrize("text", ["{", "[]", '{"format": 1, "files": 3}', '{"format": 2}'])
def test_a_damaged_ledger_removes_nothing(tmp_path, text):
    (tmp_path / "costs.csv").write_text("mine")
    (tmp_path / ".pedtwin-extras.json").write_text(text)
    remove_extras(tmp_path)
    assert (tmp_path / "costs.csv").exists()
