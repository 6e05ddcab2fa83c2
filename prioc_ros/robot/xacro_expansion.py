"""Expanding xacro without ROS, and within a budget.

xacro has no hooks, so some of its functions are replaced while it runs.
"""

import contextlib
import io
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from xml.dom import minidom
from xml.etree.ElementTree import Element

import xacro
from xacro import substitution_args

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file
from prioc_ros.robot.packages import find_package
from prioc_ros.robot.xml_reader import MAX_MODEL_BYTES, parse_xml, read_xml_text

# A step is one XML node or attribute that is read, copied or evaluated.
MAX_XACRO_STEPS = 100_000

# xacro keeps its state in module globals.
_LOCK = threading.Lock()
_ARGUMENT = re.compile(r"""\$\(arg\s+([^\s)]+)|\barg\(["']([^"']+)|:arg\s[^>]*?name\s*=\s*["']([^"']+)""")


def uses_xacro(root: Element) -> bool:
    return any(element.tag.startswith("xacro:") for element in root.iter())


def expand_xacro(path: Path, arguments: Mapping[str, str], all_needed: bool = True) -> str:
    """The XML text of a xacro file. If the ``arguments`` are ``all_needed``, one that no file reads is refused."""
    expansion = _Expansion(path)
    with _LOCK, expansion.hooks(), contextlib.redirect_stderr(io.StringIO()):
        try:
            description = str(xacro.process_file(str(path), mappings=dict(arguments)).toxml())
        except Exception as error:  # xacro evaluates the file's own expressions, which can raise anything
            raise _explained(error, path, _arguments_in(expansion.texts[:1])) from None
    if all_needed:
        _refuse_unused(arguments, _arguments_in(expansion.texts))
    return description


class _Expansion:
    def __init__(self, path: Path) -> None:
        self.texts: list[str] = []
        self._path = path
        self._missing: dict[str, InputError] = {}
        self._steps = 0
        self._characters = 0

    @contextlib.contextmanager
    def hooks(self) -> Iterator[None]:
        replacements: dict[tuple[Any, str], Callable[..., Any]] = {
            (substitution_args, "_eval_find"): self._find,
            (xacro, "abs_filename_spec"): self._locate,
            (xacro, "parse"): self._parse,
            (xacro, "eval_text"): self._evaluate,
            (xacro, "eval_all"): self._visit,
            (xacro, "resolve_macro"): self._call,
        }
        with contextlib.ExitStack() as restore:
            for (module, name), hook in replacements.items():
                original = getattr(module, name)
                restore.callback(setattr, module, name, original)
                setattr(module, name, partial(hook, original))
            yield

    def _spend(self, steps: int, characters: int = 0) -> None:
        self._steps += steps
        self._characters += characters
        if self._steps > MAX_XACRO_STEPS:
            raise InputError(
                f"its macros and includes expand past the limit of {MAX_XACRO_STEPS} steps. "
                "If that is meant, run xacro yourself and give the URDF"
            )
        if self._characters > MAX_MODEL_BYTES:
            raise InputError(f"it expands past the limit of {MAX_MODEL_BYTES >> 20} MiB")

    def _find(self, _original: object, name: str) -> str:
        """A package that is only named, for a mesh or a plugin's settings, need not be there."""
        try:
            return str(find_package(name, self._path))
        except InputError as error:
            self._missing[f"package://{name}/"] = error
            return f"package://{name}"

    def _locate(self, original: Callable[..., Any], filename: str) -> Any:
        for address, error in self._missing.items():
            if address in filename:
                raise error
        return original(filename)

    def _parse(self, original: Callable[..., Any], stream: object, filename: str) -> Any:
        """Included files get the same decoding and the same checks as the first."""
        if not Path(filename).is_file():
            return original(stream, filename)  # its own error, which an optional include forgives
        with in_file(filename):
            text = read_xml_text(filename).lstrip()
            nodes = sum(2 + len(element.attrib) for element in parse_xml(text).iter()) + text.count("<!--")
        self._spend(20 + nodes, len(text))
        self.texts.append(text)
        return minidom.parseString(text)

    def _evaluate(self, original: Callable[..., Any], text: str, symbols: object) -> Any:
        self._spend(1 + (3 * text.count("$") if isinstance(text, str) else 0))
        value = original(text, symbols)
        self._spend(0, len(value) if isinstance(value, str | list | tuple) else 0)
        return value

    def _visit(self, original: Callable[..., Any], node: minidom.Element, *scopes: object) -> Any:
        self._spend(1 + len(node.childNodes))
        return original(node, *scopes)

    def _call(self, original: Callable[..., Any], *arguments: object) -> Any:
        """A macro's body is copied whole, even the branches that are then dropped."""
        found = original(*arguments)
        self._spend(25 + _size(found[-1].body))
        return found


def _size(node: Any) -> int:
    return 1 + (node.attributes.length if node.attributes else 0) + sum(map(_size, node.childNodes))


def _explained(error: BaseException, path: Path, arguments: list[str]) -> InputError:
    """xacro wraps an error once for each expression that it passes through."""
    innermost = error
    while isinstance(inner := getattr(innermost, "exc", None), BaseException):
        innermost = inner
    if isinstance(innermost, InputError):
        return InputError(str(innermost)) if innermost.source not in ("", str(path)) else innermost
    if isinstance(innermost, RecursionError):
        return InputError("its macros or includes call each other without end")
    if isinstance(innermost, substitution_args.ArgException):
        return InputError(
            f"the xacro argument {str(innermost)!r} has no value. Set it under robot.arguments, or with --arg"
        )
    # Some models give an argument a default that cannot work, to make the user choose.
    hint = f". Its arguments are: {validation.some(arguments)}" if arguments else ""
    if isinstance(innermost, OSError):
        return InputError(f"xacro cannot read {innermost.filename}: {innermost.strerror}{hint}")
    cause = " ".join(str(error).split())[:500] or type(error).__name__
    if xacro.macrostack:
        cause += f", in the macro {xacro.macrostack[-1].body.getAttribute('name')!r}"
    included = xacro.filestack[-1] if xacro.filestack else str(path)
    return InputError(f"xacro cannot expand {'it' if included == str(path) else included}: {cause}{hint}")


def _arguments_in(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(name for text in texts for groups in _ARGUMENT.findall(text) for name in groups if name))


def _refuse_unused(arguments: Mapping[str, str], known: list[str]) -> None:
    """xacro ignores an argument that no file reads, so a misspelt one would silently leave the default in place."""
    for name in arguments:
        if name not in known:
            hint = validation.suggest(name, sorted(known)) if known else "It takes none."
            raise InputError(f"the model has no argument {name!r}. {hint}")
