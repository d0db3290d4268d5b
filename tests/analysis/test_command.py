"""`enginecfd compare` on files."""

import json
from pathlib import Path

import numpy as np
import pytest
from analysis.synthetic import cycle, rows
from matplotlib.image import imread
from typer.testing import CliRunner

from enginecfd.cli import app

ANGLE = np.arange(-360, 360, 0.5)
ENGINE = '[engine]\nbore = "100 mm"\nstroke = "120 mm"\nrod = "200 mm"\ncompression_ratio = 16\n'
GEOMETRY = ["--bore", "100 mm", "--stroke", "120 mm", "--rod", "200 mm", "--compression-ratio", "16"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, save):
    monkeypatch.chdir(tmp_path)
    save(ENGINE, "engine.toml")
    save("angle,p [bar]\n" + rows(ANGLE, cycle(ANGLE) / 1e5), "a.csv")
    save(rows(ANGLE + 360, cycle(ANGLE, 1650), separator="\t"), "b.txt")


def compare(*arguments):
    return CliRunner().invoke(app, ["compare", *arguments])


def as_json(*arguments):
    result = compare(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_two_files_alone_give_what_needs_no_geometry():
    found = as_json("a.csv", "b.txt")
    assert [one["name"] for one in found["traces"]] == ["a.csv", "b.txt"]
    difference = cycle(ANGLE, 1650).max() - cycle(ANGLE).max()
    assert found["differences"][0]["peak_pressure_Pa"] == pytest.approx(difference, rel=1e-4)
    assert found["traces"][0]["ca50_deg"] is None
    assert "--bore" in found["notes"][0]
    assert not Path("compare.png").exists()


def test_geometry_comes_from_options_or_from_a_bare_engine_table():
    found = as_json("a.csv", "b.txt", "--case", "engine.toml")
    assert found == as_json("a.csv", "b.txt", *GEOMETRY)
    assert found["differences"][0]["apparent_heat_J"] > 140
    other = as_json("a.csv", "--case", "engine.toml", "--bore", "200 mm")
    assert other["traces"][0]["work_J"] == pytest.approx(4 * found["traces"][0]["work_J"])


def test_the_table_and_the_picture(save):
    name = "[bold]$a^$.csv"  # markup to Rich and to Matplotlib
    save(rows(ANGLE, *(cycle(ANGLE, heat) / 1e5 for heat in (1400, 1600))), name)
    result = compare(name, "b.txt", "--case", "engine.toml", "--out", "new/folder")
    assert result.exit_code == 0, result.output
    assert f"1: {name}" in result.stdout
    peaks = next(line for line in result.stdout.split("\n") if line.startswith("Peak pressure"))
    assert peaks.split()[-2] == f"{cycle(ANGLE, 1650).max() / 1e5:.2f}"
    assert json.loads(Path("new/folder/compare.json").read_text())["traces"][0]["cycles"] == 2
    assert imread("new/folder/compare.png").std() > 0.05


def test_an_option_can_be_for_one_file(save):
    save(rows(ANGLE + 102, (cycle(ANGLE) - 2e5) / 1e3), "c.csv")
    own = [
        "--tdc",
        "c.csv=100",
        "--unit",
        "c.csv=kPa",
        "--shift",
        "c.csv=-2",
        "--peg",
        "c.csv=1.3 bar at -200",
    ]
    found = as_json("a.csv", "c.csv", *own, "--filter", "3 kHz", "--speed", "1500")
    assert found["differences"][0]["rms_pressure_Pa"] < 5
    assert "shorter than 3 deg" in found["traces"][0]["notes"][-1]


def test_a_motored_trace_corrects_the_angle(save):
    save(rows(ANGLE - 3, cycle(ANGLE, 0) / 1e5), "motored.csv")
    save(rows(ANGLE - 3, cycle(ANGLE) / 1e5), "early.csv")
    found = as_json("a.csv", "early.csv", "--motored", "early.csv=motored.csv", "--loss-angle", "0")
    assert found["differences"][0]["peak_pressure_deg"] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv"),
        (["."], "history.csv"),
        (["a.csv", "--bore", "100 mm"], "stroke: missing"),
        (["a.csv", *GEOMETRY, "--bore", "100"], 'did you mean "100 mm"'),
        (["a.csv", "--case", "a.csv"], "TOML"),
        (["a.csv", "--unit", "furlong"], "--unit"),
        (["a.csv", "--unit", "x.csv=bar"], "no file compared is called x.csv"),
        (["a.csv", "--unit", "bar", "--unit", "Pa"], "twice"),
        (["a.csv", "--pressure-column", "7"], "no column"),
        (["a.csv", "--shift", "nan"], "--shift"),
        (["a.csv", "--peg", "1.2"], '"1.2 bar"'),
        (["a.csv", "--peg", "polytropic"], "needs the engine"),
        (["a.csv", "--filter", "3 kHz"], "--speed"),
        (["a.csv", "--motored", "b.txt"], "not a motored trace"),
        (["a.csv", "--match"], "--case"),
        (["a.csv", "--match", *GEOMETRY], "--speed"),
        (["a.csv", "--out", "b.txt"], "--out"),
    ],
)
def test_bad_input_gets_status_2_and_its_cause(arguments, cause):
    result = compare(*arguments)
    assert result.exit_code == 2, result.output
    assert cause in result.stderr
