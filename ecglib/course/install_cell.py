"""The first cell of a handout for Colab or Kaggle, which installs the course."""

# It runs before `ecglib` is there, so it can use nothing but Python's own library.
_INSTALL_CELL = r'''# Run this cell first. Where the course is missing, as on Colab or Kaggle, it installs it.
import importlib.metadata
import importlib.util
import re
import subprocess
import sys
import tempfile
from pathlib import Path


def _installed_versions():
    versions = {}
    for package in importlib.metadata.distributions():
        if package.metadata["Name"] and package.version:
            versions.setdefault(re.sub(r"[-_.]+", "-", package.name).lower(), package.version)
    return versions


def _pip_install(course, versions):
    """Install the course, and keep each of these versions unless pip finds it in the way."""
    # pip refuses a list with a version such as Ubuntu's "0.23ubuntu1".
    standard = r"\d+(\.\d+)*((a|b|rc)\d+)?(\.post\d+)?(\.dev\d+)?(\+[a-z0-9.]+)?"
    kept = {name: version for name, version in versions.items() if re.fullmatch(standard, version)}
    command = [sys.executable, "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary", course]
    while True:
        with tempfile.TemporaryDirectory() as folder:
            pins = Path(folder, "kept.txt")
            pins.write_text("".join(f"{name}=={version}\n" for name, version in kept.items()))
            pip = subprocess.run([*command, "--constraint", pins], capture_output=True, text=True, errors="replace")
        if pip.returncode == 0:
            return
        if not kept or not re.search("ResolutionImpossible|ResolutionTooDeep|resolution-too-deep", pip.stderr):
            raise RuntimeError("pip could not install the course:\n" + pip.stderr[-2000:])
        named = re.findall(r"\(constraint\) ([\w-]+)", pip.stdout + pip.stderr)
        in_the_way = kept.keys() & named or set(kept)
        kept = {name: version for name, version in kept.items() if name not in in_the_way}


def _install(course):
    print("Installing the course, which can take a few minutes.", flush=True)
    before = _installed_versions()
    _pip_install(course, before)
    importlib.invalidate_caches()
    after = _installed_versions()
    replaced = sorted(name for name in before if after.get(name) != before[name])
    if replaced:
        print("These had to be replaced:", ", ".join(replaced))
    # Python keeps the old version of a package that it has already imported, and old and new do not mix.
    owners = importlib.metadata.packages_distributions() if replaced else {}
    in_use = {re.sub(r"[-_.]+", "-", name).lower() for module in list(sys.modules) for name in owners.get(module, [])}
    if in_use.intersection(replaced) or importlib.util.find_spec("ecglib") is None:
        raise RuntimeError("The course is installed. Restart the kernel (on Colab: the session), and run all again.")
    print("The course is installed.")


if importlib.util.find_spec("ecglib") is None:
    _install(SPEC)'''
