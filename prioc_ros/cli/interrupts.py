"""Loading the libraries: quickly, and whole in spite of Ctrl-C."""

import gc
import signal
import sys
import threading
from importlib import import_module
from types import ModuleType

INTERRUPTED = 130


def import_whole(name: str) -> ModuleType:
    """Ctrl-C takes effect after the import: compiled libraries would turn it into an ImportError, or abort."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        return _imported(name)
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        return _imported(name)
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt


def _imported(name: str) -> ModuleType:
    """Modules are no garbage. Searching them for it, as they load and again at exit, takes a fifth of a short run."""
    if name in sys.modules or not gc.isenabled():
        return import_module(name)
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()
