"""Writes `simulated/`: one small file of each stored format, by a release's own code, from simulated data.

Run it by hand with the release's commit, and only for a new release, in an environment with that release's
dependencies. A later release writes only what is new in it, into a folder of its name.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import redirect_stdout
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import release

FILES = Path(__file__).parent.absolute() / "simulated"
FS = 250


def write_beats(signal):
    from ecglib.cli import main

    np.save("ecg.npy", signal)
    with (FILES / "summary.json").open("w") as summary, redirect_stdout(summary):
        main(["analyze", "ecg.npy", "--fs", str(FS), "--json", "--beats", "csv", "--beats", "wfdb", "--out", "out"])
    for path in ("ecg.npy", "out/ecg.beats", "out/ecg.beats.csv"):
        shutil.copy(path, FILES)


def write_weights(signal):
    """Small models with the answers that the release gave. Only the trees have learnt anything."""
    import lightgbm

    from ecglib.analysis.shipped import save_packed
    from ecglib.models import vencel
    from ecglib.models.backend import start_keras
    from ecglib.models.dilated import DilatedNetwork, build_dilated

    start_keras().utils.set_random_seed(0)
    random = np.random.default_rng(0)
    model = build_dilated(1, 2, width=4, dilations=(1, 2, 4), kernel=5, stride=2)
    model.set_weights([random.normal(0, 0.5, weights.shape) for weights in model.get_weights()])
    DilatedNetwork.from_keras(model).save(FILES / "dilated.npz")
    vencel.save_weights(vencel.build_tcn(blocks=2, filters=4), FILES / "tcn.npz")
    rows = signal.reshape(-1, 10)
    examples = lightgbm.Dataset(rows, rows.max(axis=1) > 0.3)
    trees = lightgbm.train({"objective": "binary", "num_leaves": 4, "verbose": -1}, examples, 3)
    trees.save_model(FILES / "trees.txt")
    save_packed(trees, FILES / "packed_trees.txt.gz")
    np.savez(
        FILES / "answers.npz",
        dilated=DilatedNetwork.load(FILES / "dilated.npz")(signal[:500, None]),
        tcn=np.asarray(vencel.load_network(FILES / "tcn.npz")(signal[None, :500, None])),
        trees=trees.predict(rows),
    )


def write_run():
    from ecglib.course.lesson import Lesson
    from ecglib.evaluation import scores

    lesson = Lesson("01_af_rr_statistics")
    lesson.sizes(epochs=(1, 2, 3))
    lesson.published("headline", "Polcer 2018, Table 2", "afdb", 23, accuracy=0.9914)
    found = scores([1, 0, 1, 1], [1, 0, 0, 1], list("aabb"))
    lesson.record("headline", "rebuilt", found, lesson.data["afdb"], ["accuracy"])
    lesson.finish()
    shutil.copytree("build/figures/01_af_rr_statistics", FILES / "run")


def write_caches():
    """Download from a server on this computer: one database with a manifest, and one in folders and without."""
    from ecglib.data.cache import sha256
    from ecglib.data.catalogue import Selection, entry
    from ecglib.data.database import Database
    from ecglib.data.locate import locate
    from ecglib.data.simulator import simulate

    marks = Selection("qtdb", ("sel30",), signals=False)
    wearable = Selection("ctu-motion", ("data/01/01_01_klud",))
    for selection in (marks, wearable):
        folder = Path("server", selection.database, entry(selection.database).version)
        simulated = simulate(selection)
        for (file,) in selection.file_groups():
            content = simulated[Path(file).name].read_bytes()
            if selection is wearable:
                content = b"".join(content.splitlines(keepends=True)[:100])
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(content)
        if selection is marks:
            lines = [f"{sha256(path)} {path.name}\n" for path in sorted(folder.iterdir())]
            (folder / "SHA256SUMS.txt").write_text("".join(lines))
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="server"))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    mirror = f"http://127.0.0.1:{server.server_port}"
    os.environ.update(ECGLIB_CACHE=str(FILES / "cache"), ECGLIB_MIRROR=mirror, ECGLIB_OFFLINE="0")
    locate(wearable)
    table = Database(marks, locate(marks)).annotations("sel30", "q1c")
    (FILES / "marks.json").write_text(json.dumps(table.to_dict("list")))


def write_936831c():
    from ecglib.data.catalogue import Selection
    from ecglib.data.database import Database
    from ecglib.data.simulator import simulate

    selection = Selection("qtdb", ("sel30",))
    signal = Database(selection, simulate(selection)).read("sel30").signal[: 20 * FS].astype(np.float32)
    shutil.rmtree(FILES / "run", ignore_errors=True)
    shutil.rmtree(FILES / "cache", ignore_errors=True)
    FILES.mkdir(exist_ok=True)
    write_beats(signal)
    write_weights(signal)
    write_run()
    write_caches()


def write_1fdcc43():
    """An ONNX model of the first release's network, and a run with claims."""
    from ecglib.course.lesson import Lesson
    from ecglib.evaluation import scores
    from ecglib.models.dilated import DilatedNetwork

    folder = FILES / "1fdcc43"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    DilatedNetwork.load(FILES / "dilated.npz").save(folder / "dilated.onnx")
    lesson = Lesson("mine", databases=["nstdb"])
    lesson.sizes(epochs=(1, 2, 3))
    found = scores([1, 0, 1, 1], [1, 0, 0, 1], list("aabb"))
    lesson.record("headline", "rebuilt", found, lesson.data["nstdb"], ["accuracy"])
    lesson.claim("The score is high, for Barišić too", "Table 2", "99.1 %", 0.75, "does not hold here")
    lesson.claim("It is fast", "section 3", "", "", "not testable here")
    lesson.finish()
    shutil.copytree("build/figures/mine", folder / "run")


if __name__ == "__main__":
    commit = sys.argv[1]
    write = {"936831c": write_936831c, "1fdcc43": write_1fdcc43}[commit]
    for name in [name for name in os.environ if name.startswith("ECGLIB_")]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as scratch:
        source, site = release.unpack(commit, Path(scratch, "release")), Path(scratch, "site")
        install = ["install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", site, source]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
        sys.path.insert(0, str(site))
        os.environ.update(ECGLIB_CACHE=str(Path(scratch, "cache")), ECGLIB_OFFLINE="1")
        os.chdir(scratch)
        write()
        os.chdir(FILES)
