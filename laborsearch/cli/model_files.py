"""The options that let a Dynare .mod file meet the data."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, overload

import typer

from laborsearch.cli.options import assignments
from laborsearch.core.errors import InputError
from laborsearch.models.files import is_mod_file

if TYPE_CHECKING:
    from laborsearch.api.inputs import ModelLike
    from laborsearch.models.base import Model

Period = Annotated[
    str | None, typer.Option(metavar="week|month|quarter", help="The period of a .mod file's model.")
]
Order = Annotated[
    str | None,
    typer.Option(metavar="1|2|global", help="How a .mod file is solved; to first order by default."),
]
Map = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="VARIABLE=X",
        help="A series in a .mod file's terms: unemployment=u, or 'unemployment=exp(lu)'. Repeatable.",
    ),
]


@overload
def chosen_model(
    name: str, period: str | None, mapping: list[str] | None, home: Path | None, order: str | None = None
) -> "type[Model]": ...
@overload
def chosen_model(
    name: None, period: str | None, mapping: list[str] | None, home: Path | None, order: str | None = None
) -> None: ...
def chosen_model(
    name: str | None,
    period: str | None,
    mapping: list[str] | None,
    home: Path | None,
    order: str | None = None,
) -> "type[Model] | None":
    """The class behind a MODEL argument, or None if there is no such argument."""
    if name is None:
        if period or mapping or order:
            raise InputError("--order, --period and --map apply to a .mod file, and no model is named.")
        return None
    from laborsearch.api.model_files import load_model

    return load_model(name, period=period, mapping=expressions(mapping), order=order, home=home)


def expressions(mapping: list[str] | None) -> dict[str, str]:
    return {variable: str(text) for variable, text in assignments(mapping, "--map").items()}


def model_or_estimate(
    name: str | None,
    saved: str | None,
    period: str | None,
    mapping: list[str] | None,
    home: Path | None,
    order: str | None = None,
) -> "ModelLike | None":
    """With --from, a model that is named too must be the estimate's."""
    if saved is None:
        return chosen_model(name, period, mapping, home, order)
    from laborsearch.api.estimates import load_estimate

    return load_estimate(
        saved, model=name, period=period, mapping=expressions(mapping), order=order, home=home
    )


def required(model: "ModelLike | None") -> "ModelLike":
    if model is None:
        raise InputError("Name a MODEL, or a saved estimate with --from NAME.")
    return model


def chosen_models(
    names: list[str],
    period: str | None,
    mapping: list[str] | None,
    home: Path | None,
    order: str | None = None,
) -> "list[type[Model]]":
    """Beside a .mod file, --order, --period and --map are that file's alone."""
    if (period or mapping or order) and not any(map(is_mod_file, names)):
        raise InputError("--order, --period and --map apply to a .mod file, and none is named.")
    return [
        chosen_model(name, period, mapping, home, order)
        if is_mod_file(name)
        else chosen_model(name, None, None, home)
        for name in names
    ]
