"""Formats that are known and not read, so that a refusal can name them and say what to save instead."""

import re

from rig.errors import InputError

_SAVE_ADVICE = "Save the readings as CSV or xlsx."
_SURVEY_ADVICE = "Export the observations as CSV, with a column each for point, Hz and V, or as Leica GSI."
_FIRST_BYTES = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "rich text",
    b"TDSm": "a LabVIEW TDMS file",
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy file",
    b"PAR1": "a Parquet file",
}
_TEXT_FORMATS = [
    (r"(?s)\A\s*<.*<LandXML\b", "a LandXML file", _SURVEY_ADVICE),
    (r"(?s)\A\s*<.*<JOBFile\b", "a Trimble JobXML file", _SURVEY_ADVICE),
    (r"(?i)\A\s*<(\?xml|html|!doctype|table)", "a web page or XML", _SAVE_ADVICE),
    (r'\A\s*(\[\s*)?\{\s*"', "JSON", _SAVE_ADVICE),
    (r"^JB,NM|^MO,AD\d", "a Carlson RW5 file", _SURVEY_ADVICE),
    (
        r"^CO,(?![\d.,+-]*$).*\n(.*\n)*?(ST|SS|F1|MP|UP),|^ST(,[^,\n]*){7},*\n(CO,.*\n)*(SS|F1),",
        "a Nikon RAW file",
        _SURVEY_ADVICE,
    ),
    (r"^\x02?00(NM|ED) ?SDR", "a Sokkia SDR33 or SDR2x file", _SURVEY_ADVICE),
    (r"^For[ _](M5|R4|R5) ?\|", "a Trimble or Zeiss M5, R4 or R5 file", _SURVEY_ADVICE),
    (r"\A\s*HEADER\s*\n\s*VERSION\b|^\s*END (HEADER|THEODOLITE)\s*$", "a Leica IDEX file", _SURVEY_ADVICE),
    (
        r"^K0100 \d+\s*$|^K[0-2]00[12](/\d+)? .*\nK\d{4}(/\d+)? (?![-+\d., ]*$)",
        "a Q-DAS (AQDEF) file",
        "Export the measured values as CSV or xlsx, with a column for each characteristic.",
    ),
]


def refuse_binary(data: bytes) -> None:
    for opening, kind in _FIRST_BYTES.items():
        if data.startswith(opening) and (opening != b"MATLAB " or b"MAT-file" in data[:30]):
            raise InputError(f"is {kind}, which Reseat does not read. {_SAVE_ADVICE}")


def refuse_foreign(text: str) -> None:
    for pattern, kind, advice in _TEXT_FORMATS:
        if re.search(pattern, text[:3000], re.MULTILINE):
            raise InputError(f"is {kind}, which Reseat does not read. {advice}")
