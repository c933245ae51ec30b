"""Installs Relianet into .venv beside this file, then opens the dashboard or runs the tests.

python3 start.py [arguments of the relianet command]
python3 start.py test [arguments of pytest]
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def run(*arguments: object, failure: str, quiet: bool = False) -> None:
    output = subprocess.DEVNULL if quiet else None
    if subprocess.call([str(argument) for argument in arguments], stdout=output):
        sys.exit(failure)


def install(extra: str) -> None:
    """Does nothing when the same project file is already installed from the same place."""
    stamp = ENVIRONMENT / f"installed{extra}"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. The first time, this takes a minute or two.", file=sys.stderr)
    if not any(ENVIRONMENT.glob("installed*")) or not PYTHON.exists():
        no_venv = "Python could not make .venv. On Debian and Ubuntu, install python3-venv."
        run(sys.executable, "-m", "venv", ENVIRONMENT, failure=no_venv)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    run(*pip, "--editable", f"{ROOT}{extra}", failure="The install failed; pip says why above.")
    print("Compiling the engine.", file=sys.stderr)
    for sample in ("germany50", "flow-21", "pumping-station"):
        broken = "The engine does not start; the reason is above."
        run(PYTHON, "-m", "relianet", "exact", sample, failure=broken, quiet=True)
    stamp.write_text(wanted)


def main(arguments: "list[str]") -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"Relianet needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        install("[test]")
        os.chdir(ROOT)
        # Small shares, so that no other tests wait behind the slow ones of the browser.
        workers = ["--numprocesses=2", "--maxschedchunk=60"]
        command = [str(PYTHON), "-m", "pytest", *workers, *arguments[1:]]
    else:
        install("")
        command = [str(PYTHON), "-m", "relianet", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
