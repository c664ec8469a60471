import shutil
from pathlib import Path

import pytest


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A working folder that holds the test specs and their functions."""
    shutil.copytree(Path(__file__).parents[1] / "data" / "sweep", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
