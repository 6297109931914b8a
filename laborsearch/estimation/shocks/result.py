"""The result of shock recovery, and what it says."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from laborsearch.core.text import listed
from laborsearch.core.vocabulary import label, shock_name
from laborsearch.display.outline import Block, Fold, Notice, Section
from laborsearch.display.results import CANNOT_TELL, Claim, Placement
from laborsearch.estimation.bands import clear_leader, with_band
from laborsearch.estimation.shocks import path_exhibits, process_exhibits
from laborsearch.estimation.shocks.experiment_exhibits import experiments_fold
from laborsearch.estimation.shocks.recovered import REJECTION, Recovered, ShockProcess

_FOUR_SHOCKS = (
    "A planner's search model (Tasci, 2006) is inverted to find the shocks that reproduce employment, "
    "vacancies, output and separations in each quarter. Matching efficiency is the hiring that vacancies and "
    "unemployment do not explain. The job-creation wedge is the posting of vacancies that the other shocks "
    "do not explain: a residual, which we added, and which also absorbs any response to productivity that "
    "the model lacks. Productivity is read from GDP per employed worker."
)
_EXACT_FIT = (
    "The shocks' process is estimated by the simulated method of moments (SMM), with as many parameters as "
    "moments. It fits the same data as the accounting, and exactly, so agreement between the two is no "
    "independent evidence. Each shock is then fed through the model alone, so no ordering of shocks enters."
)
_THREE_SHOCKS = (
    "The dissertation (Tasci, 2006) has no job-creation wedge, and infers separations from vacancies instead "
    "of measuring them. Its three shocks give no meaningful decomposition of unemployment, so none is given."
)


@dataclass(frozen=True, kw_only=True)
class ShockEstimate(Recovered):
    """Shocks recovered through the planner's model. `Recovered` describes the attributes."""

    is_variant: bool = False  # At another elasticity than the settings ask for.

    def section(self) -> Section:
        if self.process is None:
            checks = process_exhibits.diagnostics_table("published-moments", self)
            title = f"{'Three' if self.n_shocks == 3 else 'Four'} shocks on the {self.moments} moments"
            return Section("unidentified-shocks", title, [*map(Notice, self.warnings), checks])
        return self._four_shocks(self.process) if self.n_shocks == 4 else self._three_shocks(self.process)

    def claims(self) -> tuple[Claim, ...]:
        shares, bands = self.unemployment_shares, self.unemployment_share_bands
        if not shares or not bands or self.is_variant:
            return ()
        order, answer = sorted(shares, key=shares.__getitem__, reverse=True), clear_leader(bands)
        parts = listed([f"{shock_name(name)} {with_band(shares[name], bands[name])}" for name in order])
        rejected = ", which the data reject," if self.specification_test.p_value < REJECTION else ""
        doubt = " It can't tell which is the largest." if answer == CANNOT_TELL else ""
        text = f"The planner's model{rejected} splits the variance of unemployment among {parts}.{doubt}"
        return (Claim("planner", answer, text),)

    def in_report(self) -> Placement:
        """The estimate that a run's settings ask for stands open, and its variants are folded."""
        return Placement("shocks", folded=self.n_shocks == 3 or self.is_variant, claims=())

    def to_frame(self) -> pd.DataFrame:
        """With four shocks, each one's share, its band, and its contribution in the last quarter."""
        if self.contributions is None or self.unemployment_shares is None:
            return super().to_frame()
        table = path_exhibits.last_quarter_table("", self, self.contributions, self.unemployment_shares)
        return pd.DataFrame(list(table.rows), columns=list(table.columns)).set_index(table.columns[0])

    def _entries(self) -> dict[str, Any]:
        return {name: value for name, value in super()._entries().items() if name != "is_variant"}

    def headline(self) -> dict[str, float]:
        if self.unemployment_shares is None:
            return {}
        at = f", at an elasticity of {path_exhibits.elasticity(self)}" if self.is_variant else ""
        figures = {"Vacancy elasticity": self.model.vacancy_elasticity} if self.matching_function else {}
        for name, share in self.unemployment_shares.items():
            figures[f"Share of the {label(name).lower()} shock in unemployment{at}"] = share
        return figures

    def _four_shocks(self, process: ShockProcess) -> Section:
        assert self.shocks is not None
        assert self.contributions is not None
        shares, given = self.unemployment_shares or {}, path_exhibits.elasticity(self)
        tag = f"-at-{given}" if self.is_variant else ""
        return Section(
            f"shocks{tag}",
            "The recovered shocks" + (f", at an elasticity of {given}" if self.is_variant else ""),
            [
                _FOUR_SHOCKS,
                _EXACT_FIT,
                *(claim.text for claim in self.claims()),
                path_exhibits.shares_table(f"shock-shares{tag}", self, shares),
                path_exhibits.decomposition_chart(f"decomposition{tag}", self, self.contributions, shares),
                path_exhibits.shocks_chart(f"shocks{tag}", self, self.shocks, self.shock_sd or {}),
                process_exhibits.sizes_table(f"shock-estimates{tag}", self, process),
                Section(
                    f"shocks-last-quarter{tag}",
                    "The shocks' contributions in the last quarter, which later data revise",
                    [
                        path_exhibits.last_quarter_table(
                            f"decomposition{tag}", self, self.contributions, shares
                        )
                    ],
                    folded=True,
                ),
                *self._details("four", tag, process),
            ],
        )

    def _three_shocks(self, process: ShockProcess) -> Section:
        assert self.shocks is not None
        assert self.flows is not None
        assert self.experiments is not None
        shocks = path_exhibits.measured(self, self.shocks)
        return Section(
            "three-shocks",
            "The dissertation's three shocks",
            [
                _THREE_SHOCKS,
                process_exhibits.sizes_table("three-shock-estimates", self, process),
                process_exhibits.three_shocks_chart(self, shocks, self.shock_sd or {}),
                process_exhibits.implied_flows_table(self, self.flows),
                experiments_fold(self, self.experiments),
                *self._details("three", "-three-shocks", process),
            ],
        )

    def _details(self, count: str, tag: str, process: ShockProcess) -> list[Block]:
        key = f"{count}-shock-process{tag if count == 'four' else ''}"
        tables = [
            process_exhibits.coefficients_table(key, self, process),
            process_exhibits.closed_form_table(f"closed-form{tag}", self),
        ]
        return [
            Fold("Diagnostics", [process_exhibits.diagnostics_table(f"diagnostics{tag}", self)]),
            Fold("Every coefficient, and the closed form", tables, printed=False),
        ]
