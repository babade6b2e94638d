"""The tutorial "A day in the tank, rehearsed" gives what its page says.

Its day lasts minutes of the wall clock, so each `wec tank` is checked and then simulated,
with the page's `wec set` commands as planned changes. test/watch gives them to a real rehearsal.
"""

import json
import re
import shlex
from pathlib import Path

import pytest
from support.tutorials import assert_printed, read_example, read_page, work_in

from wec_cli.main import main
from wec_core import load_device
from wec_core.scenario import parse_overrides
from wec_core.tank.resolve import tank_scenario

PAGE = read_page("tank_day.md")


def commands(name):
    return [shlex.split(line) for line in re.findall(rf"^\$ wec {name} (.*)$", PAGE, re.MULTILINE)]


def simulate(words, sets=()):
    file, *keys, _, out = words
    assert tank_scenario(file, keys).tank.rehearse
    changes = [{"time": t, "designed": t or None, "set": parse_overrides(each)} for t, each in sets]
    return main(["run", file, *keys, f"changes:={json.dumps(changes)}", "--out", out, "--no-ros"])


def test_the_day_gives_what_the_page_shows(tmp_path, monkeypatch, capsys):
    work_in(tmp_path, monkeypatch)
    (shake, day), (*good, bad) = commands("tank"), commands("set")

    assert simulate(shake) == 0
    assert main(["identify", *commands("identify")[0]]) == 0
    shown = re.search(r"\$ wec identify .*\n([^`]*)", PAGE)[1]
    assert_printed(shown, capsys.readouterr().out, rel=0.02)
    inertias = [load_device(name).inertia.item() for name in ("found.yaml", "wavebot")]
    assert inertias == pytest.approx([1968, 1640], rel=0.005)

    assert simulate(day, [(0, bad)]) == 2
    assert "would be unstable" in capsys.readouterr().err
    times = map(int, re.findall(r"about (\d+) s, change", PAGE))
    assert simulate(day, zip(times, good, strict=True)) == 0
    shown = re.search(r"```text\n([^`]*)", PAGE)[1]
    assert_printed(shown, capsys.readouterr().out, rel=0.02)
    assert Path("runs/day/learned-device.yaml").exists()


def test_the_page_quotes_the_rigs_file():
    quoted = re.search(r"```yaml\n([^\n].*?)```", PAGE, re.DOTALL)[1]
    assert quoted in read_example("tank_day.yaml")
