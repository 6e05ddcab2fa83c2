"""A script of the benchmarks under another Python, which answers lines of JSON."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np


class Worker:
    """The environment's ``variable`` names the Python. The script sees none of this process's packages.

    With ``requirements`` and no such variable, the first question sets up an environment, such as .venv-placo.
    """

    def __init__(self, variable: str, script: Path, requirements: Sequence[str] = ()) -> None:
        self.variable, self.python, self._script = variable, os.environ.get(variable), script
        self._requirements = requirements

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
        if self.python is None and self._requirements:
            self.python = self._own_python()
        try:
            return subprocess.Popen([self.python, "-I", self._script], env=os.environ | threads, **pipes)
        except OSError as error:
            raise SystemExit(f"{self.variable}: {self.python}: {error.strerror}") from None

    def _own_python(self) -> str:
        home = Path(__file__).parents[1] / f".venv-{self.variable.removesuffix('_PYTHON').lower()}"
        python, done = str(home / "bin/python"), home / self._requirements[0]
        if not done.exists():
            subprocess.run([sys.executable, "-m", "venv", home], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", *self._requirements], check=True)
            done.touch()
        return python
