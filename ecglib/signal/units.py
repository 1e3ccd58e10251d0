"""Units of voltage, as files write them."""

import re

# A legacy code page read as another turns the micro sign into one of these.
_MILLIVOLTS = {
    r"(u|µ|μ|Âµ|Î¼|æ|ƒÊ|¦Ì|ì|\ufffd+)v(olts?)?|mi[ck]ro[- ]?volt\w*|мкв|微伏|マイクロボルト": 1e-3,
    r"mv(olts?)?|milli[- ]?volt\w*|мв|毫伏": 1.0,
    r"v|volts?": 1e3,
    r"nv": 1e-6,
}


def millivolts(unit: str) -> float | None:
    """How many mV the unit is; None if it is no voltage."""
    return next((size for names, size in _MILLIVOLTS.items() if re.fullmatch(names, unit.strip(), re.I)), None)
