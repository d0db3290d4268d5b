import pytest

from enginecfd import InputError, load_result
from enginecfd.results.folder import check_folder, start_folder


def test_overwriting_removes_only_what_a_run_wrote(tmp_path):
    start_folder(tmp_path, "")
    (tmp_path / "fields").mkdir()
    mine = [tmp_path / "notes.txt", tmp_path / "fields/gas_cut.vtu"]
    stale = [tmp_path / "summary.json", tmp_path / "fields/gas_0099.vtu", tmp_path / "fields/parcels.pvd"]
    for path in mine + stale:
        path.touch()
    with pytest.raises(InputError, match="--overwrite"):
        check_folder(tmp_path, overwrite=False)
    check_folder(tmp_path, overwrite=True)
    start_folder(tmp_path, "")
    assert [path for path in mine + stale if path.exists()] == mine


@pytest.mark.parametrize("name", ["case.toml", "history.csv"])
def test_a_file_of_the_user_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="no run wrote"):
        check_folder(tmp_path, overwrite=True)


def test_a_file_in_the_way(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        check_folder(tmp_path / "file/run", overwrite=False)


def test_a_killed_run_reads_without_its_torn_row(tmp_path):
    (tmp_path / "history.csv").write_text("time_s,pressure_Pa\n0.0,100000.0\n0.1,200000.0\n0.2,3")
    result = load_result(tmp_path)
    assert result.summary == {"status": "unfinished"}
    assert result.history["pressure_Pa"].tolist() == [1e5, 2e5]
    (tmp_path / "summary.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="upgrade"):
        load_result(tmp_path)
