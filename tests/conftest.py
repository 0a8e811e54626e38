"""What every test can count on: settings of its own, compiled kernels, and Qt or a skip."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from lcr_desktop.window.launch import prefer_windows_icu

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("repeatable", derandomize=True, deadline=None)
settings.load_profile("repeatable")


class WithoutQt:
    """An import hook that skips whichever test, module or folder of tests needs Qt."""

    def __init__(self, error):
        self.reason = f"Qt's system libraries are absent ({error}): see docs/guide/get-started.md"

    def find_spec(self, name, *_):
        if name.startswith("PySide6."):
            pytest.skip(self.reason, allow_module_level=True)


os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PYTEST_QT_API"] = "pyside6"
if sys.platform == "win32":  # With no screen, Qt finds no fonts by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["SYSTEMROOT"], "Fonts")))
prefer_windows_icu()
try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError as error:
    sys.meta_path.insert(0, WithoutQt(error))
else:
    pytest_plugins = ["pytestqt.plugin"]


def pytest_configure(config):
    if hasattr(config, "workerinput"):
        return  # A worker inherits all this.
    home = Path(tempfile.mkdtemp(prefix="lcr-tests-"))
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))
    (home / "user-dirs.dirs").write_text(f'XDG_DESKTOP_DIR="{home}/Desktop"\n', encoding="utf-8")
    for variable in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "LCR_CACHE_DIR", "LCR_SETTINGS_DIR"):
        os.environ[variable] = str(home)
    # With the cache on, a test that solves afresh would only read another's answers.
    os.environ["LCR_NO_CACHE"] = "1"
    # A program that a test starts runs this source, and not an installed copy.
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))
    if config.getoption("numprocesses", None):
        compile_kernels()


def pytest_xdist_auto_num_workers():
    """Return one more than the CPU count, since tests wait on timers and subprocesses."""
    return os.process_cpu_count() + 1


def compile_kernels():
    """Fill the cache on disk, or each worker would compile the same kernels."""
    from samples.rts_79 import rts_79
    from solver.adequacy.evaluator import SimulationCache

    evaluator = SimulationCache(0).get_evaluator(rts_79(), 2)
    evaluator.estimate_lole({})
    evaluator.compute_indices({})


@pytest.fixture(scope="session")
def shared():
    """The folder of example workbooks and public data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the examples and public data in ../shared are absent")
    return folder
