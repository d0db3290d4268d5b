"""`mpirun -n 2 enginecfd run`, as a user types it."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from rank_samples import launched, on_ranks

import enginecfd
from enginecfd.parallel.launch import LAUNCHERS, launch

MOTORED = ["motored", "--set", "mesh.cell_size=14 mm", "--set", "engine.start=-30", "--set", "engine.end=-10"]


def test_a_signal_stops_all_ranks_with_a_checkpoint_that_one_rank_finishes(tmp_path):
    command = ["-m", "enginecfd", "run", *MOTORED, "--set", "time.step=0.02", "--out", tmp_path, "--resume"]
    with subprocess.Popen(launched(2, *command), stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as job:
        lines = [job.stdout.readline() for _ in range(3)]
        job.send_signal(signal.SIGTERM)
        text = b"".join([*lines, job.communicate(timeout=200)[0]]).decode()
    assert job.returncode and text.count("stopped: interrupted at") == text.count("swirling air") == 1
    stopped = enginecfd.load_result(tmp_path).summary
    assert (stopped["status"], stopped["ranks"]) == ("interrupted", 2)
    assert (tmp_path / "report.html").is_file()

    case = enginecfd.load_case(tmp_path)
    summary = enginecfd.run(case, tmp_path, resume=True, until="-27 deg", threads=1).summary
    assert summary["steps"] > stopped["steps"] and summary["mass_error"] < 1e-14


def test_a_killed_rank_takes_the_others_with_it(tmp_path):
    command = ["-m", "enginecfd", "run", *MOTORED, "--set", "time.step=0.002", "--out", tmp_path]
    with subprocess.Popen(launched(2, *command), stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as job:
        for _ in range(3):
            job.stdout.readline()
        family = psutil.Process(job.pid).children(recursive=True)
        (second,) = (one for one in family if "1" in map(one.environ().get, dict(LAUNCHERS)))
        second.kill()
        job.communicate(timeout=100)
    psutil.wait_procs(family, timeout=3)
    assert job.returncode
    assert not [one for one in family if one.is_running() and one.status() != psutil.STATUS_ZOMBIE]


def test_bad_input_is_told_once(tmp_path):
    done = on_ranks(
        2, "-m", "enginecfd", "run", "motored", "--set", "engine.bor=1", "--out", tmp_path / "run"
    )
    assert done.returncode == 2 and not (tmp_path / "run").exists()
    assert done.stderr.count("error:") == 1 and "bore" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("hidden", [False, True], ids=["another library", "no mpi4py"])
def test_ranks_that_cannot_reach_each_other_do_not_each_run_the_case(tmp_path, hidden):
    if hidden:
        (tmp_path / "mpi4py.py").write_text("raise ImportError('No module named mpi4py')")
    launcher = {"PMI_RANK": "0", "PMI_SIZE": "2"}  # with no launcher behind them
    command = [sys.executable, "-m", "enginecfd", "run", *MOTORED]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | launcher, capture_output=True, text=True)
    assert done.returncode == 2 and not (tmp_path / "runs").exists()
    assert ("enginecfd[mpi]" if hidden else "use the mpirun that came with") in done.stderr


def test_a_batch_script_is_not_taken_for_a_launch(monkeypatch):
    monkeypatch.setenv("SLURM_NTASKS", "8")
    monkeypatch.setenv("SLURM_PROCID", "0")
    assert launch() == (0, 1)
    monkeypatch.setenv("PMI_RANK", "3")
    monkeypatch.setenv("PMI_SIZE", "8")
    assert launch() == (3, 8)
