import pytest
from support.records import BOX

from wec_cli.main import main
from wec_core.records.resolve import replay_scenario

pytestmark = pytest.mark.filterwarnings("ignore::wec_core.errors.WecWarning")


def test_every_outside_recording_is_listed(data, capsys):
    paths = [*data.glob("daq/*/*"), *data.glob("tank/*/*"), *data.glob("ros/*/*.[bdm]*")]
    assert len(paths) >= 16
    for path in paths:
        assert main(["channels", str(path)]) == 0, path
        assert "channels:" in capsys.readouterr().out


def test_the_printed_map_replays_as_it_is(data, tmp_path, capsys):
    record = data / "peers/rm3/RM3_matlabWorkspace_structure.mat"
    main(["channels", str(record)])
    (tmp_path / "map.yaml").write_text(capsys.readouterr().out)
    heave = replay_scenario(record, tmp_path / "map.yaml", {"device": BOX}).channels.modes["heave"]
    assert heave.position.source == "output.bodies[0].position[2]"
    assert heave.pto_force.source == "output.ptos.forceInternalMechanics[2]"
    assert heave.excitation.source == "output.bodies[0].forceExcitation[2]"


def test_the_listing_gives_unit_count_rate_and_range_as_plain_text(tmp_path, capsys):
    (tmp_path / "run.csv").write_text(
        "t,[bold]\x1b[2JHeave (mm)\n0,1\n0.25,\n0.5,-3\n0.75,2\n1,0\n"
    )
    assert main(["channels", str(tmp_path / "run.csv")]) == 0
    output = capsys.readouterr().out
    assert "[bold]?[2JHeave (mm) mm 4 4 1 -3 2" in " ".join(output.split())
    assert "\x1b" not in output


def test_a_missing_file_gives_one_line_and_status_2(tmp_path, capsys):
    assert main(["channels", str(tmp_path / "none.csv")]) == 2
    assert capsys.readouterr().err.endswith("none.csv: no such file or folder\n")
