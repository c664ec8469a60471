"""The README's links lead somewhere, and its example runs."""

import re
from pathlib import Path

import maee

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_linked_files_exist():
    targets = re.findall(r"\]\((?!https://)([^)#]+)", README)
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_python_example_saves_a_design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    exec(example, {})
    assert maee.load_design("design.json").energy_efficiency > 0
