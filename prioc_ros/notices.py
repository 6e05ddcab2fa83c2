"""Warnings about a model. Programs load a model, and build problems on it, again and again."""

import logging

_given: set[int] = set()


def warn_once(log: logging.Logger, subject: object, message: str, topic: str = "") -> None:
    """Log a warning, unless this process has already done so for this ``subject``, and any ``topic``."""
    key = hash((subject, topic or message))
    if key not in _given and log.isEnabledFor(logging.WARNING):
        _given.add(key)
        log.warning("%s", message)


def forget_warnings() -> None:
    _given.clear()
