"""A command from a function that returns a result, so that shared options and printing are written once."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

from laborsearch.cli.options import Json, Out
from laborsearch.cli.output import respond, show


class Without:
    """As in `Annotated[DataOptions, Without("filter")]`: the group's options that a command does not take."""

    def __init__(self, *names: str) -> None:
        self.names = names


def command(work: Callable[..., Any], display: Callable[[Any], None] = show) -> Callable[..., None]:
    """Add --out and --json, and print what `work` returns.

    A parameter whose type is a dataclass is a group of options, and Typer sees its fields in its place.
    Groups may share an option, as they do --home.
    """
    own = signature(work).parameters
    groups = {name: group for name, each in own.items() if (group := _group(each.annotation))}
    flat: dict[str, Parameter] = {}
    for name, parameter in own.items():
        for each in groups[name][1] if name in groups else [parameter]:
            flat.pop(each.name, None)  # --help lists a shared option in its last place.
            flat[each.name] = each.replace(kind=Parameter.KEYWORD_ONLY)
    flat["out"] = _option("out", Out, None)
    flat["as_json"] = _option("as_json", Json, False)

    @wraps(work)
    def run(out: Path | None, as_json: bool, **given: Any) -> None:
        for name, (kind, options) in groups.items():
            given[name] = kind(**{each.name: given[each.name] for each in options})
        respond(lambda: work(**{name: given[name] for name in own}), display, as_json, out)

    run.__signature__ = Signature(list(flat.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {name: each.annotation for name, each in flat.items()}
    return run


def _group(annotation: Any) -> tuple[Any, list[Parameter]] | None:
    kind, *marks = get_args(annotation) if get_origin(annotation) is Annotated else (annotation,)
    if not is_dataclass(kind):
        return None
    absent = {name for mark in marks for name in mark.names}
    return kind, [_option(f.name, f.type, f.default) for f in fields(kind) if f.name not in absent]


def _option(name: str, annotation: Any, default: Any) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
