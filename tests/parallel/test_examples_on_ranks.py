"""Whole examples on 1, 2 and 4 ranks, with the solvers' own tolerances. `-s` prints the differences."""

import numpy as np
import pytest
from rank_samples import on_ranks

import enginecfd

pytestmark = pytest.mark.slow

LIMITS = {
    "motored": {"pressure": 1e-6},
    "dual-fuel": {"peak_pressure_Pa": 5e-3},
    "diesel-sector": {"peak_pressure_Pa": 5e-3},
    "spray-a": {"vapour_penetration_m": 5e-3, "liquid_length_m": 5e-3},
}


def run(example, folder, ranks):
    done = on_ranks(ranks, "-m", "enginecfd", "run", example, "--out", folder / str(ranks), timeout=3000)
    assert done.returncode == 0, done.stderr
    return enginecfd.load_result(folder / str(ranks))


def difference(one, other, key):
    """Of a summary's figure; or the greatest of the whole pressure trace."""
    if key != "pressure":
        return abs(other.summary[key] / one.summary[key] - 1)
    theirs = np.interp(one.history["time_s"], other.history["time_s"], other.history["pressure_Pa"])
    return np.abs(theirs / one.history["pressure_Pa"] - 1).max()


@pytest.mark.parametrize("example", LIMITS)
def test_ranks_agree_and_their_balances_close(tmp_path, example):
    results = {ranks: run(example, tmp_path, ranks) for ranks in (1, 2, 4)}
    serial = results[1]
    for ranks, result in results.items():
        summary = result.summary
        differences = {key: difference(serial, result, key) for key in LIMITS[example]}
        errors = {key: summary[key] for key in ("mass_error", "element_error", "energy_error")}
        print(example, ranks, *(f"{key} {value:.1e}" for key, value in (differences | errors).items()))

        assert summary["ranks"] == ranks
        assert all(differences[key] < limit for key, limit in LIMITS[example].items())
        assert max(errors["mass_error"], errors["element_error"]) < 1e-13
        assert errors["energy_error"] < 2 * serial.summary["energy_error"] + 1e-8
