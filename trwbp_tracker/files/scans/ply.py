"""The vertices of a PLY file, as text or binary.

Read here rather than by plyfile, which is under the GPL and needs a newer NumPy than ROS has.
"""

from pathlib import Path
from typing import BinaryIO

from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.scans import layout
from trwbp_tracker.files.scans.layout import Field, Layout

_BYTE_ORDERS = {"ascii": "<", "binary_little_endian": "<", "binary_big_endian": ">"}
_NAMES_OF_TYPES = {
    ("i", 1): ("char", "int8"),
    ("u", 1): ("uchar", "uint8"),
    ("i", 2): ("short", "int16"),
    ("u", 2): ("ushort", "uint16"),
    ("i", 4): ("int", "int32"),
    ("u", 4): ("uint", "uint32"),
    ("i", 8): ("int64",),
    ("u", 8): ("uint64",),
    ("f", 4): ("float", "float32"),
    ("f", 8): ("double", "float64"),
}
_TYPES = {name: kind for kind, names in _NAMES_OF_TYPES.items() for name in names}

# Its name, how many there are, and the words after `property` for each of those lines.
_Element = tuple[str, int, list[list[str]]]


def read_ply(path: Path, with_intensity: bool = False) -> list[NDArray]:
    """The arrays x, y and z, no-returns included; then the intensity, if wanted and there."""
    with path.open("rb") as file:
        form, elements = _read_header(file)
        for name, count, properties in elements:
            if name == "vertex":
                read = layout.read_text if form == "ascii" else layout.read_binary
                fields = _fields(name, properties)
                return read(file, Layout.of(fields, count, with_intensity, _BYTE_ORDERS[form]))
            if form == "ascii":
                for _ in zip(range(count), file, strict=False):
                    pass
            elif count:
                layout.read_exactly(file, count * sum(f.size for f in _fields(name, properties)))
    raise InputError("it has no element 'vertex'")


def _read_header(file: BinaryIO) -> tuple[str, list[_Element]]:
    form = ""
    elements: list[_Element] = []
    for words in layout.header_lines(file):
        match words:
            case ["format", form, *_] if form not in _BYTE_ORDERS:
                known = ", ".join(_BYTE_ORDERS)
                raise InputError(f"its format is {form[:40]!r}, not one of: {known}")
            case ["element", name, count]:
                elements.append((name, layout.counts_in([count], "element")[0], []))
            case ["property", *rest] if elements:
                elements[-1][2].append(rest)
            case ["end_header"] if form:
                return form, elements
    raise InputError("it has no PLY header with a format line and an end_header line")


def _fields(element: str, properties: list[list[str]]) -> list[Field]:
    for words in properties:
        if len(words) != 2 or words[0] not in _TYPES:
            text = " ".join(words)[:60]
            raise InputError(f"the property {text!r} of its {element} is not a single number")
    return [Field(name, *_TYPES[kind]) for kind, name in properties]
