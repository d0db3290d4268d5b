"""Whole runs against measured engines; docs/validation.md says which inputs are assumed or calibrated."""

from pathlib import Path

import pytest

import enginecfd
from enginecfd import analysis

pytestmark = pytest.mark.slow

A75 = {
    "gas.pressure": "3.0758 bar",
    "gas.temperature": "358.6 K",
    "injector.main.start": "-2.89 deg",
    "injector.main.end": "11.2 deg",
    "injector.main.mass": "200 mg",
}


@pytest.fixture
def compare(shared, tmp_path):
    def run_against(trace, case, changes):
        changes = changes | {"output.fields_every": "never"}
        case = enginecfd.load_case(Path(__file__).with_name(case), changes)
        result = enginecfd.run(case, tmp_path, overwrite=True)
        return analysis.compare(shared / "data" / "traces" / trace, result.folder), result

    return run_against


def share_of_peak(comparison, key):
    return abs(comparison.differences[0][key]) / comparison.traces[0].figures["peak_pressure_Pa"]


def test_the_motored_tcc3_once_its_compression_is_matched(compare):
    stated, result = compare("tcc3_motored.txt", "tcc3.toml", {})
    assert share_of_peak(stated, "max_pressure_Pa") < 0.06  # with no crevice or blow-by, it misses 3 %

    measured, simulated = (one.trace for one in stated.traces)
    match = analysis.match_compression(measured, analysis.load_engine(result.case), simulated)
    assert match.compression_ratio == pytest.approx(10, rel=0.05)
    matched, _ = compare("tcc3_motored.txt", "tcc3.toml", match.overrides)
    assert share_of_peak(matched, "max_pressure_Pa") < 0.03


@pytest.mark.parametrize(("point", "changes", "trapped"), [("A25", {}, 3.0858e-3), ("A75", A75, 5.39428e-3)])
def test_the_heavy_duty_engine_calibrated_at_a25(compare, point, changes, trapped):
    comparison, result = compare(f"heavy_duty_{point}.txt", "heavy_duty.toml", changes)
    assert result.history["gas_mass_kg"][0] == pytest.approx(trapped, rel=1e-3)
    assert abs(comparison.differences[0]["compression_error"]) < 0.02
    assert share_of_peak(comparison, "peak_pressure_Pa") < 0.06
    assert abs(comparison.differences[0]["ca50_deg"]) < 3
