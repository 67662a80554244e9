"""Passes a named tuple of arrays between compiled functions as one pointer.

Numba passes a tuple by value, seven words for each array in it. For the simulator's tables that is hundreds
of words a call, which is slow to run and slower to compile. Arrays read through the pointer take no negative
indices, which spares a test at every access.
"""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model
from numba.np.arrayobj import load_item, store_item

Tables = TypeVar("Tables")


class _Column(types.Array):  # type: ignore[misc]
    """An array of one dimension that is only indexed from its start."""

    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, 1, array.layout, not array.mutable, f"Column({array})", array.aligned)

    @property
    def key(self) -> Any:
        return "column", super().key


register_model(_Column)(models.ArrayModel)


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    column, index = signature.args[0], context.cast(builder, arguments[1], signature.args[1], types.intp)
    array = context.make_array(column)(context, builder, arguments[0])
    return cgutils.get_item_pointer(
        context, builder, column, array, [index], boundscheck=context.enable_boundscheck
    )


@lower_builtin(operator.getitem, _Column, types.Integer)  # type: ignore[untyped-decorator]
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return load_item(context, builder, signature.args[0], _place(context, builder, signature, arguments))


@lower_builtin(operator.setitem, _Column, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _write_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[2], signature.args[2], signature.args[0].dtype)
    store_item(context, builder, signature.args[0], value, _place(context, builder, signature, arguments))
    return context.get_dummy_value()


class Reference(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple. Its fields read as the tuple's do."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.target.instance_class.__name__, ()

    def field(self, name: str) -> Any:
        found = self.target[self.target.fields.index(name)]
        if isinstance(found, types.Array) and found.ndim == 1:
            return _Column(found)
        return Reference(found) if isinstance(found, types.BaseNamedTuple) else found


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


def _load_constant(builder: Any, place: Any) -> Any:
    """Word by word, each marked as never changing, so that a write to an array does not force a new read."""
    kind = place.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(place)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = kind(ir.Undefined)
    for index in range(len(kind.elements)):
        value = builder.insert_value(
            value, _load_constant(builder, cgutils.gep_inbounds(builder, place, 0, index)), index
        )
    return value


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    place = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    if isinstance(reference.field(name), Reference):
        return place
    value = _load_constant(builder, place)
    if context.enable_nrt:
        context.nrt.incref(builder, reference.field(name), value)
    return value


def _by_reference(typing_context: Any, tables: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, arguments[0])
        # An empty instruction that the pointer passes through: no read can be moved ahead of the write.
        return builder.asm(
            ir.FunctionType(pointer.type, [pointer.type]), "", "=r,0,~{memory}", [pointer], True
        )

    return Reference(tables)(tables), generate


if TYPE_CHECKING:

    def by_reference(tables: Tables) -> Tables:
        """A handle on `tables`, good until the kernel that made it returns."""

else:
    by_reference = intrinsic(_by_reference)
