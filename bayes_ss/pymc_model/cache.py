"""The folder of compiled code. PyTensor cannot even be imported without one."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

from bayes_ss.atomic import try_writing


def ensure_folder() -> None:
    """A temporary one, if the usual one cannot be written and the user has chosen no other."""
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "pytensor" in sys.modules or "compiledir" in flags or os.name == "nt":
        return
    usual = Path(os.path.expanduser("~/.pytensor"))
    if "PYTENSORRC" in os.environ or os.path.exists(usual.with_name(".pytensorrc")):
        return
    try:
        usual.mkdir(parents=True, exist_ok=True)
        try_writing(usual)
    except OSError:
        folder = tempfile.mkdtemp(prefix="bayes-ss-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={folder}".lstrip(",")
