"""The table of ingredients and facts as a result, with other models at equal shocks as its last block."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Placement, Result
from laborsearch.estimation.comparison.comparison import Comparison
from laborsearch.estimation.ingredients import views
from laborsearch.estimation.ingredients.rows import IngredientRows, Row, model_row


@dataclass(frozen=True, kw_only=True)
class Ingredients(Result):
    """Which addition to the textbook model fits which fact.

    Attributes:
        rows: The textbook model, each addition alone, the pairs, and then the models of `equal_shocks`.
    """

    rows: tuple[Row, ...]
    ingredients: IngredientRows = field(repr=False)
    equal_shocks: Comparison = field(repr=False)

    def section(self) -> Section:
        return views.section(self.ingredients, self.rows, self.equal_shocks, self.credit_line)

    def claims(self) -> tuple[Claim, ...]:
        return views.claims(self.ingredients)

    def in_report(self) -> Placement:
        return Placement("comparison", claims=())

    def to_frame(self) -> pd.DataFrame:
        """Each row's gaps, in standard errors of the data, with a column for each moment."""
        gaps = [{str(each): gap for each, gap in row.gaps.items()} for row in self.rows]
        return pd.DataFrame(gaps, [row.name for row in self.rows])

    def _entries(self) -> dict[str, Any]:
        fitted, facts = self.ingredients, self.ingredients.facts
        return {
            "round": "ingredients",
            "window": facts.window,
            "wage_window": facts.wage_window,
            "samples": fitted.samples,
            "seed": fitted.seed,
            "sd_z": self.rows[0].model.parameters["sd_z"],
            "data": facts.values,
            "standard_errors": facts.errors,
            "rows": self.rows,
            "failures": self.equal_shocks.failures,
            "left_out": self.equal_shocks.left_out,
            "claims": self.claims(),
        }


def with_models(ingredients: IngredientRows, equal_shocks: Comparison) -> Ingredients:
    """Add the models of a comparison at equal shocks on the same data. This simulates nothing."""
    others = (
        model_row(score, ingredients.facts) for score in views.in_order(equal_shocks) if not score.fitted
    )
    return Ingredients(
        rows=(*ingredients.rows, *others),
        ingredients=ingredients,
        equal_shocks=equal_shocks,
        warnings=views.warnings(ingredients, equal_shocks),
    )
