"""Where the samples, templates and manual are, in a checkout and in an installed copy."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

SAMPLES = _ROOT / "samples"
TEMPLATES = _ROOT / "templates"
MANUAL = (_ROOT / "docs").resolve()
NYISO_STUDY = SAMPLES / "nyiso-2026-27.xlsx"
OUTLOOK_SAMPLE = SAMPLES / "outlook.xlsx"
STAND_IN = SAMPLES / "new-york-stand-in.xlsx"
PUBLISHED_RUNS = SAMPLES / "new-york-reference-runs.xlsx"

STAND_IN_NOTICE = (
    "Reliability figures rest on the New York stand-in, a model built from public figures. "
    "It is not NYSRC's confidential study database."
)
