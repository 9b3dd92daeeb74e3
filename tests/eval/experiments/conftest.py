import shutil
import sys
from pathlib import Path

import pytest

from pedtwin.eval.experiments.jobs import digests


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """The current folder, with a user's tracker and a tiny scenario in it."""
    shutil.copytree(Path(__file__).with_name("lab"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path


@pytest.fixture
def installation(monkeypatch):
    """Stands for the digest of our code, so that a test can change it."""
    installed = {"pedtwin": "first"}
    monkeypatch.setattr(digests, "installation", lambda: dict(installed))
    return installed
