"""Which format a file has, judged by its first bytes and its name; and what to do about one that is not read."""

import os
import re
import struct
import zipfile
from pathlib import Path

from ecglib.readers.channels import ReadError

FIRST_BYTES = 4096

_EXPORT = "export it from the program that made it as DICOM, EDF or CSV"
_POINTERS = {  # a few lines of text that a repository keeps in a large file's place
    rb"(\xef\xbb\xbf)?version https://(git-lfs|hawser)": "a Git LFS pointer, not the file itself: run `git lfs pull`, "
    "or download the file from the repository's page",
    rb"(\.\./)*(\.git)?/annex/objects/": "a git-annex pointer, not the file itself: run `git annex get`",
}
_FOREIGN = {
    rb"\s{0,9}%PDF": "a PDF, which holds a picture and not the samples: export the ECG as CSV",
    rb"PK\x03\x04": "a ZIP archive or an OpenDocument sheet: unpack it, or save the sheet as .xlsx or CSV",
    rb"\xd0\xcf\x11\xe0": "an old or locked Excel workbook, or a document: save the sheet as .xlsx or CSV",
    rb"\x1f\x8b": "compressed with gzip: unpack it first",
    rb"\x89PNG|\xff\xd8\xff": "a picture, not the samples",
    rb"\x89HDF": "an HDF5 file: export the ECG as text or EDF",
    rb"RIFF.{4}WAVE": "a WAV sound file, which is not read: export the samples as text",
    rb"ISHNE": f"an ISHNE Holter file, which is not read: {_EXPORT}",
}
_SCP = f"an SCP-ECG file, which is not read: {_EXPORT}, or convert it to EDF with BioSig's save2gdf"
_ATC = "a Kardia (AliveCor) .atc file, which is not read: convert it to EDF, or ask Kardia for an EDF export"
_LABCHART = "a LabChart document, which is not read: in LabChart, export it as text or MATLAB"
_BY_SUFFIX = {".scp": _SCP, ".atc": _ATC, ".adicht": _LABCHART, ".adidat": _LABCHART}
_MARKUP = {
    r"<(\w+:)?AnnotatedECG": f"HL7 aECG XML, which is not read: {_EXPORT}",
    r"<restingecgdata": f"Philips XML, which is not read: {_EXPORT}",
    r"<(!DOCTYPE )?RestingECG": f"GE MUSE XML, which is not read: {_EXPORT}",
    r"<(!DOCTYPE )?HealthData": "Apple Health's XML, which holds no ECG: take a CSV from the folder electrocardiograms",
    r"<(!DOCTYPE )?html|<(head|body|title|error)\b": "a web page, not a table of ECG samples: was a download refused?",
    r"": f"XML, which is not read: {_EXPORT}",
}
_ANNOTATORS = (".atr", ".qrs", ".qrsc", ".ann", ".ari", ".apn", ".beats", ".man", ".q1c", ".q2c", ".pu0", ".pu1", ".st")
_ACQ_REVISIONS = range(30, 200)  # of AcqKnowledge's format, from version 2.0 on
_SUFFIXES = {".mat": "MATLAB", ".npy": "NumPy", ".dcm": "DICOM", ".dicom": "DICOM"}


def format_of(path: Path, start: bytes) -> str:
    """The name of a file's format, given its `FIRST_BYTES`. A format that is known but not read is refused."""
    suffix = path.suffix.lower()
    if pointer := _pointer(start):
        raise ReadError(f"it is {pointer}")
    if suffix not in _SUFFIXES and _holds_annotations(path, start):
        raise ReadError(
            f"it is a WFDB annotation file, which marks beats but holds no signal: give the record's {path.stem}.hea, "
            "with its signal file beside it"
        )
    if start.startswith(b"\x93NUMPY") or (suffix == ".npz" and zipfile.is_zipfile(path)):
        return "NumPy"
    if start[128:132] == b"DICM":
        return "DICOM"
    if start.startswith(b"PK") and (suffix in (".xlsx", ".xlsm") or re.search(rb"xl/(work|_rels|theme)", start)):
        return "Excel"
    if (start.startswith(b"MATLAB") and b"MAT-file" in start[:30]) or (suffix == ".mat" and start[1:4] == b"HDF"):
        return "MATLAB"
    if foreign := _foreign(start, suffix):
        raise ReadError(f"it is cut off: not a whole {suffix} file" if suffix == ".npz" else f"it is {foreign}")
    looks_like_edf = re.match(rb"0[ \0]{7}|\xffBIOSEMI", start) and b"\n" not in start[:256]
    if looks_like_edf or suffix in (".edf", ".bdf"):
        return "EDF"
    if suffix == ".dat" and b"\0" in start[:256]:
        raise ReadError(f"its WFDB header {path.stem}.hea is missing: keep it in the same folder")
    if suffix == ".acq" or (suffix not in _SUFFIXES and _looks_like_acq(start)):  # Student Lab's have no suffix
        return "BIOPAC"
    return _SUFFIXES.get(suffix, "text")


def _pointer(start: bytes) -> str | None:
    return next((what for magic, what in _POINTERS.items() if re.match(magic, start)), None)


def _holds_annotations(path: Path, start: bytes) -> bool:
    """The format has no signature. Its 16-bit words end with a zero, and the annotator's name is the file's suffix."""
    if b"\xfc## time resolution" in start[:24] or re.match(rb"\s*Time +Sample # +Type +Sub +Chan", start):
        return True
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - 2))
        has_the_end_mark = size % 2 == 0 and file.read() == b"\0\0"
    return has_the_end_mark and path.suffix.lower() in _ANNOTATORS


def _foreign(start: bytes, suffix: str) -> str | None:
    for magic, what in _FOREIGN.items():
        if re.match(magic, start, re.DOTALL):
            return what
    if start[16:22] == b"SCPECG":
        return _SCP
    if start.startswith(b"ALIVE\0"):
        return _ATC
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").decode("latin-1")
    if re.match(r"<[?!]|<[\w:]+(\s[^<>]*)?>\s*<|<(html|\w*ECG\w*[\s>])", text, re.I) and suffix not in _BY_SUFFIX:
        return next(what for tag, what in _MARKUP.items() if re.search(tag, text, re.I))
    return _BY_SUFFIX.get(suffix)


def _looks_like_acq(start: bytes) -> bool:
    if len(start) < 12:
        return False
    headers = (struct.unpack(f"{order}xxiih", start[:12]) for order in "<>")
    return any(revision in _ACQ_REVISIONS and 0 < size < 2**20 and channels > 0 for revision, size, channels in headers)
