"""Processor time for all of PTB-XL beside wfdb, and for an audit of 100,000 rows: large_tables.py [load|audit].

`load` needs the whole of PTB-XL at 100 Hz, and Linux.
"""

import re
import sys
import time
from pathlib import Path

import joblib
import numpy as np
import wfdb
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.naive_bayes import GaussianNB

import ecglib

EVERY = 100  # wfdb reads one record in so many, and its time is scaled up
ROWS, FEATURES, PATIENTS, CLASSES = 100_000, 30, 1000, 4


def load() -> None:
    start = time.process_time()
    ptbxl = ecglib.load("ptb-xl", records="all", fs=100)
    shape = ptbxl.signals().shape
    peak = int(re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9
    print(f"load and signals, {shape}: {time.process_time() - start:.0f} s, {peak:.2f} GB")
    start = time.process_time()
    for record in ptbxl.records[::EVERY]:
        wfdb.rdsamp(ptbxl.path(f"{record}.hea").with_suffix(""))
    print(f"wfdb.rdsamp, from one record in {EVERY}: {EVERY * (time.process_time() - start):.0f} s")


def audit() -> None:
    rng = np.random.default_rng(0)
    x, patients = rng.normal(size=(ROWS, FEATURES)), rng.integers(PATIENTS, size=ROWS)
    y = (x[:, :CLASSES] + rng.normal(size=(ROWS, CLASSES))).argmax(axis=1)
    start = time.process_time()
    with joblib.parallel_config(n_jobs=1):
        ecglib.audit(GaussianNB(), x, y, patients)
    print(f"audit of naive Bayes, {x.shape} simulated: {time.process_time() - start:.0f} s")
    start = time.process_time()
    cross_val_predict(GaussianNB(), x, y, groups=patients, cv=GroupKFold(10))
    print(f"cross_val_predict alone: {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["load", "audit"]:
        {"load": load, "audit": audit}[name]()
