"""The one signature of each kernel, read from its annotations.

Knowing the types in advance lets us compile a kernel without calling it, in another process.

numba passes a named tuple by value, as one machine word for each number and seven for each array.
A `Model` is over a hundred words, which every call of every helper would spell out, and compiling
that took most of the time. So a named tuple that a kernel takes is passed by reference. Inside the
kernel its fields are read by name. It cannot be unpacked or indexed.
"""

import functools
import typing
from collections.abc import Callable
from typing import Annotated, Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

_SCALARS = {
    int: types.int64,
    float: types.float64,
    np.float32: types.float32,
    bool: types.boolean,
    np.random.BitGenerator: types.npy_bitgen,
}


def signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Return the numba type of each parameter of a function, or of each field of a named tuple."""
    hints = typing.get_type_hints(function, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    if typing.get_origin(hint) is Annotated:  # an array, named as in _core/arrays.py
        dtype, *axes = hint.__metadata__
        return types.Array(numba.from_dtype(np.dtype(dtype)), axes[-1] if axes else 1, "C")
    if typing.get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_numba_type(item) for item in typing.get_args(hint)])
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hasattr(hint, "_fields"):
        return _reference_to(hint)
    raise TypeError(f"A kernel cannot take {hint}. Annotate it with a type from _core/arrays.py.")


@functools.cache
def _reference_to(named_tuple: Any) -> "Reference":
    typeof_impl.register(named_tuple)(_type_of_named_tuple)
    return Reference(named_tuple, signature(named_tuple))


def _type_of_named_tuple(value: Any, context: Any) -> "Reference":
    """Read-only arrays count as ordinary ones, or a graph would need two versions of a kernel."""
    fields = (typeof_impl(field, context) for field in value)
    writable = (f.copy(readonly=False) if isinstance(f, types.Array) else f for f in fields)
    return Reference(type(value), tuple(writable))


class Reference(types.Type):  # type: ignore[misc]
    """A pointer to a structure that holds a named tuple's fields, with nested tuples in place."""

    def __init__(self, named_tuple: Any, fields: tuple[Any, ...]) -> None:
        self.named_tuple, self.fields = named_tuple, fields
        super().__init__(f"{named_tuple.__name__}({', '.join(map(str, fields))})")

    @property
    def key(self) -> object:
        return self.named_tuple, self.fields

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.named_tuple.__name__, ()


def _parts(numba_type: Any) -> tuple[Any, ...]:
    """The types that are stored side by side in this one. Numbers and arrays have none."""
    if isinstance(numba_type, Reference):
        return numba_type.fields
    return tuple(numba_type) if isinstance(numba_type, types.BaseTuple) else ()


def _layout(data_models: Any, numba_type: Any) -> Any:
    if parts := _parts(numba_type):
        return ir.LiteralStructType([_layout(data_models, part) for part in parts])
    return data_models[numba_type].get_value_type()


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, data_models: Any, numba_type: Reference) -> None:
        super().__init__(data_models, numba_type, _layout(data_models, numba_type).as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        # Nothing writes to the structure. Told so, LLVM can move reads of it out of loops.
        if "alwaysinline" not in builder.function.attributes:
            value.add_attribute("noalias")
            size = self.be_type.pointee.get_abi_size(_target_data())
            value.attributes.dereferenceable, value.attributes.align = size, 8
        return value


def _target_data() -> Any:
    return numba.core.registry.cpu_target.target_context.target_data


@infer_getattr
class _FieldType(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.named_tuple._fields, reference.fields, strict=True)).get(name)


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    def read(numba_type: Any, container: Any, index: int) -> Any:
        place = cgutils.gep_inbounds(builder, container, 0, index)
        if isinstance(numba_type, Reference):
            return place
        if parts := _parts(numba_type):
            items = [read(part, place, number) for number, part in enumerate(parts)]
            return context.make_tuple(builder, numba_type, items)
        return builder.load(place)

    index = reference.named_tuple._fields.index(name)
    return read(reference.fields[index], pointer, index)


@unbox(Reference)  # type: ignore[untyped-decorator]
def _fill_structure(reference: Reference, named_tuple: Any, call: Any) -> Any:
    """Copy the fields to the stack as a kernel is entered. The caller keeps the arrays alive."""
    builder, failed = call.builder, cgutils.false_bit
    structure = cgutils.alloca_once(builder, call.context.get_value_type(reference).pointee)
    waiting = [(reference, named_tuple, structure)]
    for numba_type, source, place in waiting:
        for index, part in enumerate(_parts(numba_type)):
            item = call.pyapi.tuple_getitem(source, index)
            waiting.append((part, item, cgutils.gep_inbounds(builder, place, 0, index)))
        if isinstance(numba_type, types.Array):
            # The dispatcher has checked its type, so this needs none of numba's error handling.
            call.pyapi.numba_array_adaptor(source, builder.bitcast(place, cgutils.voidptr_t))
        elif not _parts(numba_type):
            native = call.unbox(numba_type, source)
            builder.store(native.value, place)
            failed = builder.or_(failed, native.is_error)
    return NativeValue(structure, is_error=failed)
