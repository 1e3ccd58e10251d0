"""Someone's own ECG stays on their computer, and nothing reports that it was analysed."""

import os
import pickle
import subprocess
import sys

import matplotlib
import numpy as np

from ecglib.models.runtimes import _import_onnxruntime
from ecglib.parallel import _bound

# It ends the program before ONNX Runtime could load with its telemetry on, or Python could look for a host.
GUARD = """
import os, sys

def guard(event, arguments):
    is_loading = event == "import" and arguments[0] == "onnxruntime"
    if is_loading and os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
        sys.exit("ONNX Runtime would load with its telemetry on")
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        sys.exit(f"{event}{arguments}")

sys.addaudithook(guard)
"""
FOLDERS_IN_HOME = ("XDG_", "ECGLIB_")


def test_a_report_leaves_nothing_in_a_fresh_home_folder(sinus, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    np.save(tmp_path / "mine.npy", sinus)
    environment = {name: value for name, value in os.environ.items() if not name.startswith(FOLDERS_IN_HOME)}
    del environment["ORT_DISABLE_TELEMETRY"]  # which importing ecglib has set here
    environment |= dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA", "APPDATA"), str(home))
    environment["MPLCONFIGDIR"] = matplotlib.get_cachedir()  # its list of fonts takes long to make anew
    program = f"""{GUARD}
from ecglib.cli import main
assert main(["analyze", "mine.npy", "--fs", "250"]) == 0
assert {{"onnxruntime", "lightgbm"}} <= set(sys.modules)"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert list(home.iterdir()) == []


def test_a_worker_that_did_not_inherit_the_setting_gets_it_with_its_first_task():
    # As on a cluster, whose workers the user starts. A task is a pickle that names `ecglib.parallel`.
    program = """
import os, pickle, sys
print(pickle.load(sys.stdin.buffer)()[0], "onnxruntime" in sys.modules)"""
    task = pickle.dumps(_bound(os.getenv, "ORT_DISABLE_TELEMETRY"))
    environment = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    done = subprocess.run([sys.executable, "-c", program], input=task, env=environment, capture_output=True)
    assert done.stdout.split() == [b"1", b"False"]


def test_events_are_turned_off_in_case_onnx_runtime_was_loaded_first(monkeypatch):
    calls, onnxruntime = [], _import_onnxruntime()
    monkeypatch.setattr(onnxruntime, "disable_telemetry_events", lambda: calls.append("off"))
    assert _import_onnxruntime() is onnxruntime and calls == ["off"]
