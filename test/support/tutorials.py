"""Run the commands of a tutorial's page, and compare what they print with what the page shows."""

import re
import shlex
from pathlib import Path

import pytest

from wec_cli.main import main

ROOT = Path(__file__).parents[2]
NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?")


def read_page(name):
    return (ROOT / "docs/tutorials" / name).read_text(encoding="utf-8")


def read_example(name):
    return (ROOT / "examples" / name).read_text(encoding="utf-8")


def work_in(folder, monkeypatch):
    """Make an empty folder stand for the reader's clone."""
    monkeypatch.chdir(folder)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    Path("examples").symlink_to(ROOT / "examples")


def numbers(line):
    return [float(number.replace(",", "")) for number in NUMBER.findall(line)]


def assert_printed(shown, output, rel):
    """Each line that is shown was printed, with the same words and nearly the same numbers."""
    printed = {NUMBER.sub("#", line.strip()): line for line in output.splitlines()}
    for line in shown.splitlines():
        found = printed[NUMBER.sub("#", line.strip())]
        assert numbers(found) == pytest.approx(numbers(line), rel=rel), line


def run_commands(page, count, capsys):
    """Run the page's `count` commands. One that ends in `> FILE` has its output saved there."""
    blocks = re.findall(r"```console\n\$ wec (.*)\n([^`]*)```", page)
    assert len(blocks) == page.count("$ wec") == count
    for line, shown in blocks:
        command, _, target = line.partition(" > ")
        assert main(shlex.split(command)) == 0, command
        output, errors = capsys.readouterr()
        if target:
            Path(target).write_text(output)
        assert_printed(shown, (errors + output).replace(f"{Path.cwd()}/", ""), rel=0.01)
