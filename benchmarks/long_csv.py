"""Peak memory for a long CSV at 250 Hz, beside `pandas.read_csv`: long_csv.py DAYS. It needs mitdb, and Linux.

The file has a column of times and one of samples, and loses ten rows in every 1,000 s. A day takes 0.4 GB of disk.
"""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import ecglib
from ecglib.signal.filters import resample

FS, BLOCK_SECONDS, LOST = 250, 1000, range(5000, 5010)
JOBS = {
    "pandas.read_csv": "import pandas; pandas.read_csv(file)",
    "ecglib.read": "import ecglib; ecglib.read(file)",
    "ecglib analyze": "from ecglib.cli import main; assert main(['analyze', file, '--out', file + '.out']) == 0",
}


def write(path: Path, blocks: int) -> int:
    """Write the start of record 100 again and again, with rising times. Returns the number of rows."""
    signal = resample(ecglib.load("mitdb", ["100"]).read("100").signal, 360, FS)[: BLOCK_SECONDS * FS]
    block = "".join(f"#{at / FS:07.3f},{value:.3f}\n" for at, value in enumerate(signal) if at not in LOST)
    with path.open("w") as file:
        file.write("time (s),ECG (mV)\n")
        for number in range(1, blocks + 1):
            file.write(block.replace("#", str(number)))
    return blocks * block.count("\n")


def peak_bytes(job: str, path: Path) -> int:
    program = f"import sys; file = sys.argv[1]; {job}; print(open('/proc/self/status').read())"
    done = subprocess.run([sys.executable, "-c", program, path], stdout=subprocess.PIPE, text=True, check=True)
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+) kB", done.stdout)[0])


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        short, long = Path(folder, "short.csv"), Path(folder, "long.csv")
        rows = write(long, round(float(sys.argv[1]) * 86_400 / BLOCK_SECONDS)) - write(short, 1)
        for name, job in JOBS.items():
            base, peak = peak_bytes(job, short), peak_bytes(job, long)
            print(f"{name}: {peak / 1e9:.2f} GB, {(peak - base) / rows:.1f} bytes for each further row", flush=True)
