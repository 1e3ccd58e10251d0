"""The tables of modules and names that have moved, and the means by which each old one keeps working."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# Modules, old to new. A package takes its modules with it.
MOVED = {
    "ecglib.analysis.beat_inputs": "ecglib.analysis.beats.inputs",
    "ecglib.analysis.beat_models": "ecglib.analysis.beats.models",
    "ecglib.analysis.findings": "ecglib.report.findings",
    "ecglib.analysis.outputs": "ecglib.report.outputs",
    "ecglib.analysis.qrs_inputs": "ecglib.analysis.qrs.inputs",
    "ecglib.analysis.qrs_marks": "ecglib.analysis.qrs.marks",
    "ecglib.analysis.quality_methods": "ecglib.studies.vencel.methods",
    "ecglib.analysis.report": "ecglib.report.page",
    "ecglib.analysis.strip_features": "ecglib.analysis.rhythm.features",
    "ecglib.course.analyze": "ecglib.report.command",
    "ecglib.course.evidence": "ecglib.report.evidence",
    "ecglib.data.bundled": "ecglib.bundled",
    "ecglib.data.files": "ecglib.readers",
    "ecglib.evaluation.compression": "ecglib.studies.barisic.compression",
    "ecglib.evaluation.waves": "ecglib.analysis.waves.scoring",
    "ecglib.models.augmentation.beats": "ecglib.analysis.beats.augmentation",
    "ecglib.models.barisic": "ecglib.studies.barisic",
    "ecglib.models.cluster": "ecglib.parallel",
    "ecglib.models.folded": "ecglib.studies.kantor.folded",
    "ecglib.models.genetic": "ecglib.studies.kantor.genetic",
    "ecglib.models.kantor": "ecglib.studies.kantor",
    "ecglib.models.ogryczak": "ecglib.studies.ogryczak",
    "ecglib.models.progress": "ecglib.progress",
    "ecglib.models.top_up": "ecglib.studies.barisic.top_up",
    "ecglib.models.vencel": "ecglib.studies.vencel",
    "ecglib.signal.augment_beats": "ecglib.models.augmentation.timing",
    "ecglib.signal.augment_ecg": "ecglib.models.augmentation.strips",
    "ecglib.signal.beat_context": "ecglib.analysis.beats.context",
    "ecglib.signal.likeness": "ecglib.readers.likeness",
    "ecglib.signal.pacing": "ecglib.analysis.beats.pacing",
    "ecglib.signal.spoil": "ecglib.models.augmentation.spoiling",
    "ecglib.signal.time_frequency": "ecglib.studies.vencel.time_frequency",
    "ecglib.signal.wave_rules": "ecglib.studies.vencel.wave_rules",
    "ecglib.signal.wiener": "ecglib.studies.vencel.wiener",
}

# Names that left their module, old to new. If the module stays, it ends with `__getattr__ = moved_from(__name__)`.
_MOVED_NAMES = {
    "ecglib.analysis.beats.SHAPES": "ecglib.retired.SHAPES",
    "ecglib.analysis.beats.label_beats": "ecglib.retired.label_beats",
    "ecglib.analysis.qrs.qrs_targets": "ecglib.analysis.qrs.inputs.qrs_targets",
    "ecglib.analysis.quality.SNR_RANGE": "ecglib.retired.SNR_RANGE",
    "ecglib.analysis.quality_methods.shipped_method": "ecglib.analysis.quality.shipped_method",
    "ecglib.course.profiles.selections": "ecglib.retired.selections",
    "ecglib.data.download.download": "ecglib.retired.download",
    "ecglib.data.files.times.on_a_grid": "ecglib.readers.grid.on_a_grid",
    "ecglib.data.files.times.require_believable_gaps": "ecglib.readers.grid.require_believable_gaps",
    "ecglib.models.progress.in_parallel": "ecglib.parallel.in_parallel",
    "ecglib.report.findings.STEPS": "ecglib.report.detection.STEPS",
    "ecglib.report.findings.analyze": "ecglib.report.detection.analyze",
    "ecglib.signal.rr.ENTROPY_BINS": "ecglib.studies.polcer.ENTROPY_BINS",
    "ecglib.signal.rr.ENTROPY_OUTLIERS": "ecglib.studies.polcer.ENTROPY_OUTLIERS",
    "ecglib.signal.rr.FEWEST_INTERVALS": "ecglib.studies.polcer.FEWEST_INTERVALS",
    "ecglib.signal.rr.rr_features": "ecglib.studies.polcer.rr_features",
    "ecglib.signal.wave_rules.runs_of": "ecglib.signal.runs.runs_of",
    "ecglib.signal.wavelets.RIPPLE_BAND": "ecglib.studies.polcer.RIPPLE_BAND",
    "ecglib.signal.wavelets.SPECTRUM_SECONDS": "ecglib.studies.polcer.SPECTRUM_SECONDS",
    "ecglib.signal.wavelets.daubechies": "ecglib.studies.polcer.daubechies",
    "ecglib.signal.wavelets.peak_to_average": "ecglib.studies.polcer.peak_to_average",
    "ecglib.signal.wavelets.wavelet_features": "ecglib.studies.polcer.wavelet_features",
}


def moved_from(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`, which finds the names that it once had."""

    def find(name: str) -> Any:
        old_name = f"{module}.{name}"
        if old_name in _MOVED_NAMES:
            home, _, attribute = _MOVED_NAMES[old_name].rpartition(".")
            return getattr(import_module(home), attribute)
        new_module = _new_module(module)
        if new_module and not name.startswith("__"):
            found = getattr(import_module(new_module), name)
            moved_with_its_package = isinstance(found, ModuleType) and found.__name__ == f"{new_module}.{name}"
            return import_module(old_name) if moved_with_its_package else found
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _new_module(old: str) -> str | None:
    """Where a module is now, by its own line in `MOVED` or by its package's. None if it has not moved."""
    if old in MOVED:
        return MOVED[old]
    package, _, name = old.rpartition(".")
    new_package = _new_module(package) if package else None
    return f"{new_package}.{name}" if new_package else None


class _OldModules(MetaPathFinder, Loader):
    """Answers the import of a module that has moved with a stand-in, which passes each name on."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        new_name = _new_module(name)
        new = find_spec(new_name) if new_name else None
        if new is None:
            return None
        return ModuleSpec(name, self, is_package=new.submodule_search_locations is not None)

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        new = import_module(str(_new_module(old)))
        names = [name for name in vars(new) if not name.startswith("_")]
        names += [name.rpartition(".")[2] for name in _MOVED_NAMES if name.rpartition(".")[0] == old]
        vars(module).update(__getattr__=moved_from(old), __doc__=new.__doc__, __all__=names, __dir__=lambda: names)


def install() -> None:
    """Let `import` find the old modules. Python asks this finder last, so it slows no other import."""
    sys.meta_path.append(_OldModules())
