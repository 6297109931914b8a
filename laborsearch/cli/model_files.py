"""The options that let a Dynare .mod file meet the data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

import laborsearch
from laborsearch.cli.options import Home, assignments
from laborsearch.core.errors import InputError
from laborsearch.models.files import is_mod_file

if TYPE_CHECKING:
    from laborsearch.api.inputs import ModelLike
    from laborsearch.api.model_files import ModelFile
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


@dataclass(frozen=True)
class FileOptions:
    """What a .mod file leaves open, and the workspace whose settings may give the rest."""

    period: Period = None
    mapping: Map = None
    order: Order = None
    home: Home = None

    def unread(self, name: str) -> "ModelFile":
        """A MODEL argument with these options."""
        from laborsearch.api.model_files import ModelFile

        return ModelFile(name, self.period, self._expressions(), self.order)

    def model(self, name: str) -> "type[Model]":
        """The class behind a MODEL argument."""
        return laborsearch.load_model(self.unread(name), home=self.home)

    def models(self, names: list[str]) -> "list[type[Model]]":
        """Beside a .mod file, --order, --period and --map are that file's alone."""
        if not any(map(is_mod_file, names)):
            self._refuse("none is named")
        return [(self if is_mod_file(name) else FileOptions(home=self.home)).model(name) for name in names]

    def model_or_estimate(self, name: str | None, saved: str | None) -> "ModelLike | None":
        """With --from, a model that is named too must be the estimate's. None if neither is given."""
        if saved is not None:
            return laborsearch.load_estimate(
                saved,
                model=name,
                period=self.period,
                mapping=self._expressions(),
                order=self.order,
                home=self.home,
            )
        if name is None:
            self._refuse("no model is named")
            return None
        return self.model(name)

    def _expressions(self) -> dict[str, str]:
        return {variable: str(text) for variable, text in assignments(self.mapping, "--map").items()}

    def _refuse(self, reason: str) -> None:
        if self.period or self.mapping or self.order:
            raise InputError(f"--order, --period and --map apply to a .mod file, and {reason}.")


def required(model: "ModelLike | None") -> "ModelLike":
    if model is None:
        raise InputError("Name a MODEL, or a saved estimate with --from NAME.")
    return model
