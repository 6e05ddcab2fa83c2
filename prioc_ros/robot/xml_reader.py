"""XML as tools and editors save it, within bounds of size."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from prioc_ros.errors import InputError
from prioc_ros.files import PathLike, decode, read_bytes

MAX_MODEL_BYTES = 8 << 20
MAX_ELEMENTS = 100_000
MAX_DEPTH = 64

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})""")


def read_xml_text(path: PathLike) -> str:
    """The text of an XML file. Its byte-order mark counts for more than its declaration, which shells leave stale."""
    content = read_bytes(path, MAX_MODEL_BYTES)
    declared = _DECLARED_ENCODING.match(content)
    encoding = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that can be read as ASCII is in no wide encoding, whatever it says.
    return decode(content, None if encoding.startswith("utf") else encoding)


def parse_xml(content: str) -> Element:
    """The root of a document. Prefixes stay part of the tags, because not every tool that writes URDF declares them."""
    if len(content) > MAX_MODEL_BYTES:
        raise InputError(f"the description is larger than the limit of {MAX_MODEL_BYTES >> 20} MiB")
    builder = _BoundedBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.open
    parser.EndElementHandler = builder.shut
    parser.CharacterDataHandler = builder.data
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.AttlistDeclHandler = _refuse_declaration
    stripped = content.lstrip("\ufeff \t\r\n")
    if not stripped:
        raise InputError("the description is empty")
    try:
        parser.Parse(stripped, True)
    except expat.ExpatError as error:
        line = error.lineno + content.count("\n", 0, len(content) - len(stripped))
        raise InputError(f"this is not valid XML: {expat.ErrorString(error.code)}", f"line {line}") from None
    except UnicodeError:
        raise InputError("this is not valid XML: it holds characters that are not text") from None
    return builder.close()


def declare_prefixes(root: Element) -> None:
    """Make the document one that a parser which knows namespaces reads, and finds <link> and <joint> in."""
    names = {name for element in root.iter() for name in (element.tag, *element.keys())}
    for prefix in sorted({name.partition(":")[0] for name in names if ":" in name} - {"", "xml", "xmlns"}):
        root.attrib.setdefault(f"xmlns:{prefix}", prefix)
    for element in root.iter():
        element.attrib.pop("xmlns", None)


class _BoundedBuilder(TreeBuilder):
    _count = 0
    _depth = 0

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        self._depth += 1
        if self._count > MAX_ELEMENTS:
            raise InputError(f"it holds more than the limit of {MAX_ELEMENTS} XML elements")
        if self._depth > MAX_DEPTH:
            raise InputError(f"its XML elements are nested more than {MAX_DEPTH} deep")
        self.start(tag, attributes)

    def shut(self, tag: str) -> None:
        self._depth -= 1
        self.end(tag)


def _refuse_declaration(name: str, *_: object) -> None:
    """Entities and default attributes can multiply without bound."""
    raise InputError(f"XML entities and attribute lists, such as {name!r}, are not accepted. Use xacro properties")
