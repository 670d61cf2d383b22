"""Parts of a kernel that are compiled one by one, when first needed, and are called by their addresses.

Any list of them can then run at once, with nothing compiled for the combination. Each takes one argument: a reference
to a named tuple, whose fields it reads as usual.
"""

import hashlib
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from . import Array
from .compiling import compiled_callback
from .lanes import KERNEL_OPTIONS

Pass = Callable[[Any], None]


def addresses(passes: Iterable[Pass], state: Any) -> Array:
    """Of their machine code in this process, for a named tuple whose Numba type is `state`."""
    return np.array([_compiled(one, state).address for one in passes], np.uint64)


@cache
def _compiled(function: Pass, state: Any) -> Any:
    return compiled_callback(function, Reference(state), KERNEL_OPTIONS)


class Reference(types.Type):
    """The target's own name runs to kilobytes, and is slow to unpickle, so symbols and the cache get its digest."""

    known: ClassVar[dict[str, "Reference"]] = {}

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference{hashlib.sha256(target.name.encode()).hexdigest()[:16]}")
        self.known.setdefault(self.name, self)

    def __reduce__(self) -> Any:
        return _known_reference, (self.name,)

    def field(self, name: str) -> Any:
        """A named tuple within it is a reference too."""
        found = self.target[self.target.fields.index(name)]
        return Reference(found) if isinstance(found, types.BaseNamedTuple) else found


def _known_reference(name: str) -> Reference:
    """Code is only loaded for a type that this process has asked for."""
    return Reference.known[name]


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    place, field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)), reference.field(name)
    return place if isinstance(field, Reference) else _read_constant(builder, place, context.get_value_type(field))


def _read_constant(builder: Any, place: Any, kind: Any) -> Any:
    """A tuple never changes. Told so, LLVM need not read an array's address again after every store."""
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(place)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(kind, ir.Undefined)
    for index, element in enumerate(kind.elements):  # pyright: ignore[reportAttributeAccessIssue]
        part = _read_constant(builder, cgutils.gep_inbounds(builder, place, 0, index), element)
        value = builder.insert_value(value, part, index)
    return value


def _reference_to(_: Any, state: Any) -> Any:
    """It lasts until the kernel returns, and is only for `call`."""
    return Reference(state)(state), lambda context, builder, _, values: cgutils.alloca_once_value(builder, values[0])


def _call(_: Any, address: Any, reference: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        function = ir.FunctionType(context.get_value_type(types.none), [values[1].type])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), [values[1]])

    return types.none(address, reference), lower


reference_to: Callable[..., Any] = intrinsic(_reference_to)
call: Callable[..., Any] = intrinsic(_call)
