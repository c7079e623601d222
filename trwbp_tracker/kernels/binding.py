"""Replace a NumPy function with the C function of the same name, where that has been compiled.

C is only ever given arrays of the types and shapes that it declares. The Python that ensures this
is written out for each kernel, since a general loop would take longer than most kernels do.
"""

import ctypes
import inspect
from collections.abc import Callable
from functools import update_wrapper
from operator import attrgetter
from typing import Any, TypeVar, cast

import numpy as np

from trwbp_tracker.kernels.declarations import Parameter, parameters_of
from trwbp_tracker.kernels.library import LIBRARY

Function = TypeVar("Function", bound=Callable[..., Any])

ELEMENTS = {
    "bool": np.bool_,
    "uint8_t": np.uint8,
    "uint16_t": np.uint16,
    "int32_t": np.int32,
    "uint64_t": np.uint64,
    "Index": np.intp,
    "float": np.float32,
    "double": np.float64,
    "Complex64": np.complex64,
    "Complex128": np.complex128,
}
_NUMBERS = {"Index": ctypes.c_ssize_t, "float": ctypes.c_float, "double": ctypes.c_double}
_buffer_of = (ctypes.c_char * 0).from_buffer

# The NumPy twin of every kernel that has been imported, by the kernel's name.
TWINS: dict[str, Callable[..., Any]] = {}


def kernel(twin: Function) -> Function:
    """Decorates the NumPy twin of a kernel. Leading underscores are no part of the C name."""
    name = twin.__name__.lstrip("_")
    TWINS[name] = twin
    return twin if LIBRARY is None else bound(twin, LIBRARY[name])


def bound(twin: Function, compiled: Any) -> Function:
    """The ctypes function `compiled`, with the arguments and results of its `twin`."""
    name = twin.__name__.lstrip("_")
    parameters = parameters_of(name)
    compiled.argtypes = [each for parameter in parameters for each in _c_types(parameter)]
    compiled.restype = ctypes.c_ssize_t if any(p.role == "SOME" for p in parameters) else None
    scope = {
        **{key: value for key, value in twin.__globals__.items() if key.isupper()},
        **{f"{key}_": np.dtype(value) for key, value in ELEMENTS.items()},
        **{"compiled_": compiled, "address_": attrgetter("ctypes.data"), "buffer_": _buffer_of},
        **{"converted_": np.ascontiguousarray, "empty_": np.empty},
    }
    exec(_source(name, list(inspect.signature(twin).parameters), parameters), scope)
    return cast(Function, update_wrapper(scope[name], twin))


def _c_types(parameter: Parameter) -> list[Any]:
    if parameter.role == "PLACE":
        return [ctypes.c_double] * 2
    return [ctypes.c_void_p if parameter.role else _NUMBERS[parameter.c_type]]


def _source(name: str, arguments: list[str], parameters: list[Parameter]) -> str:
    """A function that checks the inputs, allocates the outputs, calls C and returns the outputs."""
    checks, allocations, passed, results, known = [], [], [], [], set(arguments)
    for each in parameters:
        array, dtype, shape = each.name, f"{each.c_type}_", f"({', '.join(each.shape)},)"
        if each.role in ("IN", "INOUT"):
            checks += _checks(name, each, known)
            passed.append(f"address_({array})" if each.role == "IN" else f"buffer_({array})")
        elif each.role in ("OUT", "SOME", "WORK"):
            allocations.append(f"{array} = empty_({shape}, {dtype})")
            passed.append(f"buffer_({array})")
            results += {"OUT": [array], "SOME": [f"{array}[:kept_]"], "WORK": []}[each.role]
        else:
            passed.append(f"{array}.real, {array}.imag" if each.role == "PLACE" else array)
    call = f"kept_ = compiled_({', '.join(passed)})"
    # Only arrays that can be written give a buffer, which is the quickest way to an address.
    calls = f"try: {call.replace('address_(', 'buffer_(')}", f"except TypeError: {call}"
    lines = [*checks, *allocations, *calls, f"return {', '.join(results)}"]
    constants = [f"{each.name}={each.name}" for each in parameters if each.name.isupper()]
    return "\n    ".join([f"def {name}({', '.join(arguments + constants)}):", *lines])


def _checks(name: str, parameter: Parameter, known: set[str]) -> list[str]:
    """A size that is not `known` yet is read from this array, and is known from then on."""
    array, dtype, shape = parameter.name, f"{parameter.c_type}_", ", ".join(parameter.shape)
    lines = [f"{array} = converted_({array}, {dtype})"] if parameter.role == "IN" else []
    for axis, size in enumerate(parameter.shape):
        if size.isidentifier() and size.islower() and size not in known:
            lines.append(f"{size} = {array}.shape[{axis}]")
            known.add(size)
    is_wrong = f"{array}.shape != ({shape},)"
    if parameter.role == "INOUT":
        is_wrong += f" or {array}.dtype != {dtype}"
    message = f"{name}: {array} must be {parameter.c_type} ({shape})"
    return [*lines, f"if {is_wrong}: raise ValueError({message!r})"]
