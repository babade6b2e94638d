"""The tutorial "From a BEM file to annual energy" gives what its page says."""

import re
from pathlib import Path

import pytest
from support.tutorials import numbers, read_example, read_page, run_commands, work_in

PAGE = read_page("bem_to_annual_energy.md")


def test_the_commands_give_the_figures_on_the_page(tmp_path, monkeypatch, capsys):
    work_in(tmp_path, monkeypatch)
    run_commands(PAGE, 4, capsys)

    report = Path("runs/site/report.html").read_text(encoding="utf-8")
    for method in ("MPC", "damper"):
        found = re.search(rf"<td>{method}</td>(<td>[\d.]+ MWh</td><td>\d+</td>)", report)[1]
        stated = re.search(rf"\| {method} (\|.*MWh.*)", PAGE)[1]
        assert numbers(found) == pytest.approx(numbers(stated), rel=0.03)


def test_the_page_quotes_the_study():
    study = read_example("buoy_site.yaml")
    assert study[study.index("set:") :] in PAGE
