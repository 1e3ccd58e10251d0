"""DICOM waveforms. Only the waveform's own fields are looked at, and none of the patient's."""

import re
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ecglib.readers.channels import Channel, ReadError, lead_of, require_within_limit
from ecglib.readers.choice import chosen_lead
from ecglib.readers.lead import GivenRate, Lead
from ecglib.readers.sizes import MOST_IN_MEMORY, require_unpacked_within, unpacked_size

# The leads' numbers in SCP-ECG ("5.6.3-9-2") and in ISO/IEEE 11073 ("2:2"): DICOM part 16, CID 3001.
_LEADS = dict(enumerate(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"], 1))
_LEADS |= dict(enumerate(["III", "aVR", "aVL", "aVF"], 61))
_BEFORE_META = 144  # bytes: the preamble, "DICM", and the element that gives the length of the rest


def read_dicom(path: Path, lead: str | int | None, has_rate: GivenRate) -> Lead:
    """One lead of a DICOM file, from the recording and not from its median beats."""
    import pydicom  # most files are not DICOM, and need not wait for it
    from pydicom.waveforms import multiplex_array

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pydicom quotes any value that breaks the standard
        _require_small_if_deflated(path)
        dataset = pydicom.dcmread(path, force=True, specific_tags=["WaveformSequence"])
        groups = list(enumerate(dataset.get("WaveformSequence") or []))
        if not groups:
            raise ReadError("it is no DICOM waveform, but perhaps a picture or a PDF of one: export the waveform")
        groups = [pair for pair in groups if not _holds_median_beats(pair[1])] or groups
        groups.sort(key=lambda pair: -pair[1].NumberOfWaveformSamples)
        sources = [
            (number, group, column, about)
            for number, group in groups
            for column, about in enumerate(group.ChannelDefinitionSequence)
        ]
        channels = [_channel(about, column) for _, _, column, about in sources]

        def read_channel(index: int) -> Lead:
            number, group, column, about = sources[index]
            fs = float(group.SamplingFrequency)
            require_within_limit(group.NumberOfWaveformSamples, fs)
            counts = multiplex_array(dataset, number, as_raw=True)[:, column]
            missing = np.zeros(len(counts), bool)
            if padding := group.get("WaveformPaddingValue"):
                missing = counts == np.frombuffer(padding, counts.dtype, 1)
            if dataset.original_encoding[1] is False:  # big-endian, which pydicom leaves as it is
                counts = counts.byteswap()
            gain = _number(about, "ChannelSensitivity", 1) * _number(about, "ChannelSensitivityCorrectionFactor", 1)
            values = np.where(missing, np.nan, counts * gain + _number(about, "ChannelBaseline", 0))
            return Lead(values, fs, channels[index].name, channels[index].unit)

        return chosen_lead(channels, lead, read_channel, has_rate)


def _require_small_if_deflated(path: Path) -> None:
    import pydicom

    with path.open("rb") as file:
        if file.read(132)[128:] != b"DICM":
            return
        meta = pydicom.filereader.read_file_meta_info(path)
        if meta.get("TransferSyntaxUID") == pydicom.uid.DeflatedExplicitVRLittleEndian:
            file.seek(_BEFORE_META + meta.FileMetaInformationGroupLength)
            require_unpacked_within(unpacked_size(file, MOST_IN_MEMORY, -zlib.MAX_WBITS), MOST_IN_MEMORY)


def _holds_median_beats(group: Any) -> bool:
    return bool(re.search("median|repres|average", str(group.get("MultiplexGroupLabel")), re.I))


def _channel(about: Any, column: int) -> Channel:
    source, unit = ((about.get(key) or [{}])[0] for key in ("ChannelSourceSequence", "ChannelSensitivityUnitsSequence"))
    meaning, label = str(source.get("CodeMeaning") or ""), str(about.get("ChannelLabel") or "")
    code = re.fullmatch(r"(?:5\.6\.3-9-|2:)(\d+)", str(source.get("CodeValue")))
    names = [meaning, _LEADS.get(int(code[1]), "") if code else "", label]
    name = next(filter(lead_of, names), meaning or label or f"channel {column + 1}")
    is_calibrated = _number(about, "ChannelSensitivity", 0)
    return Channel(name, str(unit.get("CodeValue") or unit.get("CodeMeaning") or "") if is_calibrated else "", label)


def _number(about: Any, key: str, default: float) -> float:
    return float(about.get(key) or default)
