"""Read each kernel's parameters from its C source, where kernels.h explains them."""

import re
from dataclasses import dataclass
from functools import cache

from trwbp_tracker.kernels.sources import C_FILES

_KERNEL = re.compile(r"^KERNEL \w+ (\w+)\((.*?)\) \{", re.MULTILINE | re.DOTALL)
_PARAMETER = re.compile(r"([A-Z]+)\(([^()]*)\)|(\w+) (\w+)")


@dataclass(frozen=True)
class Parameter:
    """role: the macro that declares it, or "" for a number.  shape: Python expressions."""

    role: str
    c_type: str
    name: str
    shape: tuple[str, ...] = ()


def parameters_of(kernel: str) -> list[Parameter]:
    parameters = []
    for role, inside, c_type, name in _PARAMETER.findall(declarations()[kernel]):
        words = [word.strip() for word in inside.split(",")]
        if role == "PLACE":
            c_type, name = "Complex128", words[0]
        elif role:
            c_type, name = words[:2]
        parameters.append(Parameter(role, c_type, name, tuple(words[2:])))
    return parameters


@cache
def declarations() -> dict[str, str]:
    """The text of each kernel's parameters, by its name."""
    return dict(found for path in C_FILES for found in _KERNEL.findall(path.read_text()))
