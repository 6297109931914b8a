"""Frozen, validated records whose faults are reported together, in plain words."""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from laborsearch.core.errors import InputError, same_but_for_case, unknown_name

_BOUND_RULES = {
    "greater_than": ("gt", "above {0}", "just above {0}"),
    "greater_than_equal": ("ge", "at least {0}", "{0}"),
    "less_than": ("lt", "below {0}", "just below {0}"),
    "less_than_equal": ("le", "at most {0}", "{0}"),
}
# Pydantic's words for these are Python's, and a settings file is TOML.
_SHAPES = {
    "tuple_type": "a list, in square brackets",
    "dict_type": "a table of names and values",
    "model_type": "a table of names and values",
    "string_type": "text, in quotation marks",
}


class Validated(BaseModel):
    """Keyword-only and frozen. A broken rule raises `InputError`, never pydantic's own error."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    if not TYPE_CHECKING:  # Type checkers keep the signature that pydantic derives from the fields.

        def __init__(self, /, **values: Any) -> None:
            try:
                super().__init__(**values)
            except ValidationError as error:
                faults = dict.fromkeys(_describe(type(self), fault) for fault in error.errors())
                raise InputError("\n".join(faults)) from None

        # Nested records are then validated by their parent, which sees every fault with its full path.
        __init__.__pydantic_base_init__ = True

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic would read true as 1, and `keep_reports = true` would remove all reports but one."""
        items = list(value.values()) if isinstance(value, dict) else value
        for item in items if isinstance(items, list | tuple) else [items]:
            if isinstance(item, bool) and _wants_numbers(cls.model_fields[str(info.field_name)].annotation):
                raise InputError(f"{str(item).lower()} is not a number.")
        return value

    @field_validator("*", mode="before")
    @classmethod
    def _choices_in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str | list | tuple | dict):
            return value
        return _respelled(value, cls.model_fields[str(info.field_name)].annotation)

    @classmethod
    def _field_kind(cls) -> str:
        """What a field is called in messages."""
        return "setting"


def _describe(record: type[Validated], fault: Mapping[str, Any]) -> str:
    """The value, the rule and, where there is one, the nearest valid choice."""
    path = ".".join(str(part) for part in fault["loc"])
    given, context = fault["input"], fault.get("ctx", {})
    if fault["type"] == "extra_forbidden":
        section = path.removesuffix(str(fault["loc"][-1]))
        known = [section + name for name in _record_at(record, fault["loc"][:-1]).model_fields]
        return str(unknown_name(record._field_kind(), path, known))
    if fault["type"] == "literal_error":
        return str(unknown_name(path, str(given), re.findall(r"'([^']*)'", context["expected"])))
    if fault["type"] == "missing":
        return f"{path} is required."
    if fault["type"] in _BOUND_RULES:
        key, rule, nearest = _BOUND_RULES[fault["type"]]
        bound = f"{context[key]:g}"
        return (
            f"{path} = {given} is out of range: it must be {rule.format(bound)}. "
            f"The nearest valid value is {nearest.format(bound)}."
        )
    if fault["type"] == "value_error":
        return f"{path}: {context['error']}" if path else str(context["error"])
    rule = re.sub(r"^\w+ should", "it must", fault["msg"]).replace(" after validation", "")
    rule = f"it must be {_SHAPES[fault['type']]}" if fault["type"] in _SHAPES else rule
    return f"{path} = {given!r} is not valid: {rule}."


def _record_at(record: type[BaseModel], path: tuple[int | str, ...]) -> type[BaseModel]:
    for part in path:
        if isinstance(part, str) and part in record.model_fields:
            kinds = _types_in(record.model_fields[part].annotation)
            record = next((kind for kind in kinds if issubclass(kind, BaseModel)), record)
    return record


def _respelled(value: Any, annotation: Any) -> Any:
    """The value, with each of a `Literal`'s choices in the case that the `Literal` has."""
    kinds = list(_values_in(annotation))
    choices = list(dict.fromkeys(kind for kind in kinds if isinstance(kind, str)))
    if not choices or str in kinds:
        return value

    def respell(item: Any) -> Any:
        return (same_but_for_case(item, choices) or item) if isinstance(item, str) else item

    if isinstance(value, dict):
        return {key: respell(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [respell(item) for item in value]
    return respell(value)


def _values_in(annotation: Any) -> Iterator[Any]:
    """The types and literal values that a field or its items may have. A table's keys are left out."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
    elif origin is None:
        yield annotation
    else:
        for argument in arguments[1:] if origin in (dict, Mapping) else arguments:
            yield from _values_in(argument)


def _wants_numbers(annotation: Any) -> bool:
    kinds = set(_types_in(annotation))
    return bool not in kinds and bool(kinds & {int, float})


def _types_in(annotation: Any) -> Iterator[type]:
    if isinstance(annotation, type):
        yield annotation
    for argument in get_args(annotation):
        yield from _types_in(argument)
