"""The package among threads, signals and other processes."""

import _thread
import doctest
import os
import pickle
import re
import runpy
import signal
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vlpc

PACKAGE = Path(__file__).resolve().parents[1]
ENDLESS = {
    "run": lambda: vlpc.run(seconds=1e8),
    "policy": lambda: vlpc.run(seconds=1e8, policy=lambda _: None),
    "replay": lambda: vlpc.replay(np.broadcast_to(np.float32(0), 10**11), "desk", sample_rate_hz=48000),
    "allocate": lambda: vlpc.allocate("paper-6", np.ones((10**6, 2)), scheme="cvar-sca", rate_bps="max"),
    "locate": lambda: vlpc.locate(np.random.default_rng(5).random((10**6, 4)), "desk"),
}


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    """A job in the background starts with SIGINT ignored, and nothing would end the endless work."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("work", ENDLESS)
def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_work(work):
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        ENDLESS[work]()
    assert vlpc.run(frames=3).summary["rows"] == 3


def test_a_receiver_takes_no_more_after_ctrl_c():
    receiver = vlpc.Receiver("desk", sample_rate_hz=48000)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, _thread.interrupt_main).start()
        receiver.push(np.broadcast_to(np.float32(0), 10**11))
    with pytest.raises(vlpc.Error, match="interrupted"):
        receiver.push([0.0])


def test_threads_give_the_results_of_one():
    def rmse_m(seed):
        return vlpc.run(frames=5, seed=seed).summary["rmse_m"]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(rmse_m, range(3))) == [rmse_m(seed) for seed in range(3)]


def test_a_run_is_the_same_on_any_number_of_threads():
    one, four = (vlpc.run("paper", frames=6, threads=threads).log for threads in (1, 4))
    assert list(one["x_m"]) == list(four["x_m"])
    with pytest.raises(vlpc.InputError, match="at least 1"):
        vlpc.run(frames=1, threads=0)


def test_results_and_errors_pickle(simulated):
    error = vlpc.UnmetError("not whole")
    error.result = simulated
    copy = pickle.loads(pickle.dumps(error))
    assert str(copy) == "not whole" and copy.result.summary == simulated.summary
    assert copy.result.log["rss"].shape == (20, 4)
    pd.testing.assert_frame_equal(pd.DataFrame(copy.result.log), pd.DataFrame(simulated.log))


def test_the_command_is_installed_and_gives_its_status():
    program = Path(sysconfig.get_path("scripts")) / "vlpc"
    assert subprocess.check_output([program, "--version"], text=True).split() == ["vlpc", vlpc.__version__]
    line = [program, "replay", "absent.wav", "--room", "desk"]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "absent.wav" in done.stderr


def test_the_docstrings_example_holds():
    assert doctest.testmod(vlpc) == (0, 3)


def test_the_example_draws_its_plot(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["compare_schemes.py", "plot.svg", "--frames", "20"])
    runpy.run_path(PACKAGE / "examples" / "compare_schemes.py", run_name="__main__")
    assert "bernstein" in Path("plot.svg").read_text()


@pytest.mark.filterwarnings("ignore::vlpc.RunWarning", "error:.*requests broke:vlpc.RunWarning")
def test_the_manuals_code_runs():
    blocks = re.findall(r"```python\n(.*?)```", (PACKAGE.parent / "docs" / "python.md").read_text("utf-8"), re.DOTALL)
    Path("manual.py").write_text("".join(block for block in blocks if "dask" not in block), "utf-8")
    names = runpy.run_path("manual.py")
    assert len(blocks) > 5 and isinstance(names["result"], vlpc.Result)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_receiver_refuses_a_forked_process_and_goes_on_in_its_own(simulated):
    receiver = vlpc.Receiver("desk", sample_rate_hz=48000)
    child = os.fork()
    if child == 0:
        try:
            receiver.push(simulated.samples)
        except vlpc.Error as error:
            del receiver
            os._exit(0 if "fork" in str(error) and len(vlpc.run(frames=3).log["x_m"]) == 3 else 1)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
    assert len(receiver.push(simulated.samples)["x_m"]) > 15


def test_a_receiver_refuses_a_second_thread_while_it_is_busy(simulated):
    refusals = []
    with ThreadPoolExecutor(1) as other:

        def push_from_the_other_thread(tones):
            refusals.append(other.submit(receiver.push, simulated.samples).exception())
            return tones.proposal

        receiver = vlpc.Receiver("desk", sample_rate_hz=48000, estimator=push_from_the_other_thread)
        rows = len(receiver.push(simulated.samples)["x_m"])
    assert len(refusals) == rows > 15 and all("in use" in str(refusal) for refusal in refusals)
