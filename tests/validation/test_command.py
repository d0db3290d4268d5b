import math

import pytest
from typer.testing import CliRunner

from enginecfd.cli import app
from enginecfd.validation import STUDIES
from enginecfd.validation.comparison import Comparison

TINY = ["mesh.cell_size=2 mm", "chamber.duration=0.3 ms", "mesh.width=20 mm", "mesh.length=40 mm"]


def validate(folder, *words, changes=TINY):
    options = [word for change in changes for word in ("--set", change)]
    return CliRunner().invoke(app, ["validate", *words, "--out", str(folder), "--threads", "1", *options])


def test_a_miss_is_named_and_sets_the_exit_status(tmp_path):
    result = validate(tmp_path, "spray-a-700k", changes=[*TINY, "gas.temperature=1500 K"])
    assert result.exit_code == 1
    assert all(text in result.stdout for text in ("MISS", "16.3", "Sandia", "1 of the 1 figures"))
    assert (tmp_path / "spray-a-700k.png").read_bytes().startswith(b"\x89PNG")


def test_resuming_takes_only_a_finished_run_of_the_same_case(tmp_path):
    def ran(*words, **options):
        return "running" in validate(tmp_path, "spray-a-700k", *words, **options).stderr

    assert ran("--resume")
    assert not ran("--resume")
    history = tmp_path / "spray-a-700k" / "history.csv"
    history.write_text("".join(history.read_text().splitlines(keepends=True)[:-1]))
    assert ran("--resume")
    assert ran("--resume", changes=[*TINY, "seed=2"])
    assert ran(changes=[*TINY, "seed=2"])


def test_bad_input_is_refused_before_anything_is_written(tmp_path):
    misspelt = validate(tmp_path / "out", "drops", "alcohol")
    assert (misspelt.exit_code, "alcohols" in misspelt.stderr) == (2, True)
    assert validate(tmp_path / "out", changes=["spray.colour=red"]).exit_code == 2
    assert not (tmp_path / "out").exists()


def test_a_users_case_file_is_never_replaced(tmp_path):
    mine = tmp_path / "spray-a-700k" / "case.toml"
    mine.parent.mkdir()
    mine.write_text("mine")
    assert validate(tmp_path, "spray-a-700k").exit_code == 2
    assert mine.read_text() == "mine"


def test_the_help_names_every_study():
    text = "".join(CliRunner().invoke(app, ["validate", "--help"]).stdout.split())
    assert [name for name in STUDIES if name not in text] == []


@pytest.mark.parametrize(
    ("computed", "tolerance", "missed"),
    [(1.04, 0.05, False), (0.94, 0.05, True), (math.nan, 0.05, True), (3.0, None, False)],
)
def test_what_counts_as_a_miss(computed, tolerance, missed):
    assert Comparison("", computed, 1.0, "", "", tolerance).missed == missed
