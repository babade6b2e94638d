"""The tutorial "From a lab's CSV to the wave force" gives what its page says."""

from support.tutorials import read_example, read_page, run_commands, work_in

PAGE = read_page("csv_to_wave_force.md")


def test_each_command_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    work_in(tmp_path, monkeypatch)
    run_commands(PAGE, 5, capsys)


def test_the_page_quotes_the_device_file():
    assert read_example("float.yaml").partition("\n")[2] in PAGE
