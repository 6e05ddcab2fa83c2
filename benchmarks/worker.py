"""A script of the benchmarks under another Python, which answers lines of JSON."""

import json
import os
import subprocess
from functools import cached_property
from pathlib import Path

import numpy as np


class Worker:
    """The environment's ``variable`` names the Python. The script sees none of this process's packages."""

    def __init__(self, variable: str, script: Path) -> None:
        self.variable, self.python, self._script = variable, os.environ.get(variable), script

    def ask(self, message: object) -> dict:
        print(json.dumps(message, default=np.ndarray.tolist), file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            # Libraries print their own warnings there too.
            if line.startswith("{"):
                return json.loads(line)
        raise SystemExit(f"{self._script.name} stopped under {self.variable}={self.python}. docs/ says what it needs")

    @cached_property
    def _process(self) -> subprocess.Popen:
        """It ends when this process does, which closes its input."""
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        try:
            return subprocess.Popen([self.python, "-I", self._script], env=os.environ | threads, **pipes)
        except OSError as error:
            raise SystemExit(f"{self.variable}: {self.python}: {error.strerror}") from None
