import subprocess
import sys

import pytest
import typer

from wickwatch.host.cli import main


def status_of(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["wickwatch", *map(str, arguments)])
    with pytest.raises(SystemExit) as ended:
        main.main()
    return ended.value.code


def test_the_help_lists_every_command_once():
    listed = [name for names in main.SECTIONS.values() for name in names]
    assert sorted(listed) == sorted(typer.main.get_command(main.app).commands)


def test_the_help_loads_no_heavy_package():
    script = "import sys, host.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pydantic", "matplotlib", "fastapi", "paho", "httpx", "pyarrow"} & set(loaded)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [(["redcue"], "'reduce'"), (["reduce"], "--where lot=L7"), (["demo", "--sped"], "--speed")],
)
def test_bad_usage_gets_two_lines_and_status_2(arguments, cure, monkeypatch, capsys):
    assert status_of(monkeypatch, *arguments) == 2
    errors = capsys.readouterr().err
    assert cure in errors
    assert len(errors.splitlines()) == 2


def test_a_data_folder_that_is_a_file_gets_no_traceback(tmp_path, monkeypatch, capsys):
    (tmp_path / "taken").touch()
    assert status_of(monkeypatch, "demo", "--headless", "--data", tmp_path / "taken") in (1, 2)
    assert "taken" in capsys.readouterr().err
