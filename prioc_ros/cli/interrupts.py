"""Ctrl-C while the libraries load."""

import signal
import threading
from importlib import import_module
from types import ModuleType

INTERRUPTED = 130


def import_whole(name: str) -> ModuleType:
    """Ctrl-C takes effect after the import: compiled libraries would turn it into an ImportError, or abort."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        return import_module(name)
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        return import_module(name)
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
