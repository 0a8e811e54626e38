"""Build the one-folder application, `dist/LCR Desktop`, for the platform that this runs on.

    python packaging/build.py

The application is a copy of the running interpreter, a fresh installation of the wheels, and two
launchers. The interpreter must be relocatable, as uv's and conda-forge's are.
"""

import argparse
import io
import os
import plistlib
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from importlib import resources
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NAME = "LCR Desktop"
NOTICES = "THIRD-PARTY-NOTICES.txt"
IS_WINDOWS = sys.platform == "win32"
PYTHON = Path(
    "_python", "python.exe" if IS_WINDOWS else f"bin/python{sysconfig.get_python_version()}"
)
"""The interpreter, relative to the application's directory."""
PYTHON_FLAGS = ("-I", "-B")
"""Ignore the user's Python settings and packages, and write no bytecode."""
LAUNCHERS = {"lcr": "lcr_desktop", "lcr-desktop": "lcr_desktop.window"}
"""The module that each launcher runs."""

EXCLUDED_FROM_PYTHON = (
    # Other packages, and what only development needs.
    *("site-packages", "__pycache__", "conda-meta", "Doc", "etc", "include"),
    *("libs", "man", "share", "*.a", "cmake", "config-3*", "pkgconfig", "ensurepip", "test"),
    "Scripts" if IS_WINDOWS else "bin",  # On Windows, conda-forge keeps DLLs in Library/bin.
    # Tcl/Tk and terminal libraries. GNU readline is under the GPL.
    *("*tcl*", "tk*", "_tk*", "libtk*", "tdbc*", "thread2*", "idlelib", "turtle*", "*readline*"),
    *("*curses*", "terminfo", "libedit*", "libform*", "libmenu*", "libpanel*", "libtinfo*"),
    # Compiler runtimes that no module of the standard library loads.
    *("libgomp*", "libitm*", "libquadmath*"),
)
EXCLUDED_FROM_WHEELS = ("bin", "*.dist-info/direct_url.json", "*/**/tests")
EXCLUDED_FROM_QT = (
    # Tools and modules that the window does not load, some of them under the GPL alone.
    *("*qml*", "*quick*", "*labs*", "*lottie*", "*designer*", "*uitools*", "*compositor*"),
    *("assistant*", "linguist*", "lrelease*", "lupdate*", "libexec", "scripts", "*network*"),
    *("doc", "glue", "include", "metatypes", "translations", "typesystems", "*.pyi"),
)

LIST_LOADED_FILES = """
import ctypes.util, hashlib, os, pyexpat, zlib
print(os.__file__, *ctypes.util.dllist(), sep="\\n")
"""
SHELL_LAUNCHER = """#!/bin/sh
launcher=$(command -p readlink -f -- "$0")
exec "${{launcher%/*}}/{python}" {flags} -m {module} "$@"
"""


def run_python(application: Path, *arguments: str | Path) -> str:
    """Run the application's interpreter, and return its standard output."""
    command = [application / PYTHON, *PYTHON_FLAGS, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def copy_interpreter(application: Path) -> None:
    """Copy the running interpreter, and exit if the copy still loads files from the original."""
    source, prefix = Path(sys.base_prefix).resolve(), application / PYTHON.parts[0]
    refusal = (
        f"The Python in {source} is not relocatable. Build with: "
        "uv run --managed-python --no-project packaging/build.py"
    )
    if source in (Path("/usr"), Path("/usr/local")):
        sys.exit(refusal)
    ignore = shutil.ignore_patterns(*EXCLUDED_FROM_PYTHON)
    shutil.copytree(source, prefix, symlinks=True, ignore=ignore)
    (application / PYTHON).parent.mkdir(exist_ok=True)
    shutil.copy(source.joinpath(*PYTHON.parts[1:]), application / PYTHON)
    loaded = filter(None, run_python(application, "-c", LIST_LOADED_FILES).splitlines())
    if any(Path(path).resolve().is_relative_to(source) for path in loaded):
        sys.exit(refusal)


def install_wheels(application: Path) -> None:
    """Install the project and its dependencies in `_internal`, on the interpreter's path."""
    target = application / "_internal"
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "--no-compile"]
    subprocess.run([*pip, "--target", target, ROOT], check=True)
    for pattern in (*EXCLUDED_FROM_WHEELS, *(f"PySide6/**/{name}" for name in EXCLUDED_FROM_QT)):
        for path in sorted(target.glob(pattern, case_sensitive=False), reverse=True):
            if path.is_dir(follow_symlinks=False):
                shutil.rmtree(path)
            else:
                path.unlink()
    query = "import sysconfig; print(sysconfig.get_path('purelib'), end='')"
    site_packages = Path(run_python(application, "-c", query))
    site_packages.mkdir(parents=True, exist_ok=True)
    (site_packages / "application.pth").write_text(os.path.relpath(target, site_packages))
    # A copy of the application has other modification times, so the bytecode must not use them.
    options = ("-q", "-j", "0", "--invalidation-mode", "unchecked-hash", "-s", application)
    run_python(application, "-m", "compileall", *options, application)


def write_notices(application: Path) -> None:
    script = "from lcr_desktop import licences; print(licences.notices())"
    text = run_python(application, "-c", script)
    for directory in (application, application / "_internal/lcr_desktop/licences"):
        (directory / NOTICES).write_text(text, encoding="utf-8")


def write_shell_launcher(path: Path, module: str) -> None:
    flags = " ".join(PYTHON_FLAGS)
    path.write_text(SHELL_LAUNCHER.format(python=PYTHON, flags=flags, module=module))
    path.chmod(0o755)


def write_windows_launcher(path: Path, module: str, *, console: bool) -> None:
    """Write the kind of .exe that pip gives a script, with a relative path to the interpreter."""
    stub, python = ("t64.exe", "python.exe") if console else ("w64.exe", "pythonw.exe")
    shebang = f"#!<launcher_dir>\\{PYTHON.parts[0]}\\{python} {' '.join(PYTHON_FLAGS)}\r\n"
    with path.open("wb") as file:
        file.write(resources.read_binary("pip._vendor.distlib", stub) + shebang.encode())
        # The stub finds the shebang by the archive's offsets, which must start from zero.
        with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
            zipped.writestr("__main__.py", f"import {module}.__main__\n")
        file.write(archive.getvalue())


def write_macos_bundle(application: Path) -> None:
    contents = application.with_suffix(".app") / "Contents"
    shutil.rmtree(contents.parent, ignore_errors=True)
    shutil.copytree(application, contents / "MacOS", symlinks=True)
    keys = {
        "CFBundleName": NAME,
        "CFBundleExecutable": "lcr-desktop",
        "CFBundlePackageType": "APPL",
    }
    (contents / "Info.plist").write_bytes(plistlib.dumps(keys))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--into", type=Path, default=ROOT, help="the parent of dist/")
    application = parser.parse_args().into.resolve() / "dist" / NAME
    if application.exists():
        shutil.rmtree(application)
    copy_interpreter(application)
    install_wheels(application)
    write_notices(application)
    for name, module in LAUNCHERS.items():
        if IS_WINDOWS:
            write_windows_launcher(application / f"{name}.exe", module, console=name == "lcr")
        else:
            write_shell_launcher(application / name, module)
    if sys.platform == "darwin":
        write_macos_bundle(application)
    print(f"Built {application}. Check it with packaging/check.py.")


if __name__ == "__main__":
    main()
