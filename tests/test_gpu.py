"""What changes when TensorFlow sees a GPU. The GPU is a stand-in, so that these run anywhere."""

import os
import sys
from types import SimpleNamespace

import pytest

from ecglib import parallel
from ecglib.course.results import describe_run
from ecglib.models import backend
from ecglib.parallel import in_parallel


def tensorflow_with(*gpus):
    details = SimpleNamespace(get_device_details=lambda gpu: {"device_name": gpu})
    return SimpleNamespace(config=SimpleNamespace(get_visible_devices=lambda _: list(gpus), experimental=details))


@pytest.fixture(autouse=True)
def nothing_trained_yet(monkeypatch):
    monkeypatch.setattr(parallel, "_gpus_of_workers", set())
    monkeypatch.delitem(sys.modules, "tensorflow", raising=False)
    monkeypatch.setattr(parallel.joblib, "cpu_count", lambda: 2)


def device():
    return describe_run("quick", [], 0)["device"]


def test_a_run_without_networks_is_described_without_tensorflow():
    assert device() == "CPU" and "tensorflow" not in sys.modules


@pytest.mark.parametrize(("gpus", "name"), [((), "CPU"), (("Tesla T4", "an idle one"), "Tesla T4")])
def test_with_a_gpu_the_work_stays_in_one_process_and_the_run_names_it(gpus, name, monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorflow", tensorflow_with(*gpus))
    assert (in_parallel(os.getpid, [(), ()]) == [os.getpid()] * 2) == bool(gpus)
    assert device() == name


def test_a_gpu_that_only_a_worker_used_is_named_too(monkeypatch):
    def trained_elsewhere(calls):
        for function, _, _ in calls:
            with monkeypatch.context() as worker:
                worker.setitem(sys.modules, "tensorflow", tensorflow_with("Tesla T4"))
                answer = function()
            yield answer

    monkeypatch.setattr(parallel.joblib, "Parallel", lambda *_, **__: trained_elsewhere)
    assert in_parallel(abs, [-1, -2]) == [1, 2] and device() == "Tesla T4"


@pytest.mark.skipif(sys.platform == "win32", reason="the driver's stand-in is a shell script")
@pytest.mark.parametrize(
    ("driver_status", "gpus", "chosen", "is_mentioned"),
    [(0, (), None, True), (0, ("Tesla T4",), None, False), (0, (), "-1", False), (9, (), None, False)],
    ids=["no CUDA", "in use", "hidden on purpose", "a driver but no GPU"],
)
def test_a_gpu_that_lies_idle_is_mentioned(driver_status, gpus, chosen, is_mentioned, tmp_path, monkeypatch, capsys):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\nexit {driver_status}")
    (tmp_path / "nvidia-smi").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "tensorflow", tensorflow_with(*gpus))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    if chosen:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", chosen)
    backend._mention_an_unused_gpu()
    assert ("`gpu` extra" in capsys.readouterr().err) == is_mentioned
