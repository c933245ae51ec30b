"""Starts the dashboard as a program of its own, so that the engine never imports Streamlit."""

import os
import subprocess
import sys
from argparse import Namespace
from typing import NoReturn

from relianet.errors import InputError
from relianet.shipped import ROOT


def open_dashboard(options: Namespace) -> NoReturn:
    # -P keeps files in the current folder from being imported in place of libraries.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(ROOT / "app.py")]
    # As flags, these win over the user's own Streamlit settings.
    command += [f"--server.address={options.address}", "--browser.gatherUsageStats=false"]
    if options.port is not None:
        if not 0 < options.port < 2**16:
            raise InputError(f"there is no port {options.port}. Give one from 1 to 65535.")
        command.append(f"--server.port={options.port}")
    if options.no_browser:
        command.append("--server.headless=true")
    if os.name == "posix":
        os.execv(sys.executable, command)
    sys.exit(subprocess.call(command))
