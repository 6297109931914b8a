"""The estimated shock process with its standard errors and checks, and what three shocks imply."""

import pandas as pd

from laborsearch.core.text import number, percent
from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Cell, Chart, Table
from laborsearch.estimation.shocks.path_exhibits import shock_note, shock_plot
from laborsearch.estimation.shocks.recovered import ImpliedFlows, Recovered, ShockProcess

_ERRORS = (
    "The standard errors allow for serial correlation and simulation noise, but take the trend and the "
    "vacancy elasticity as known, so they understate the uncertainty."
)


def sizes_table(key: str, estimate: Recovered, process: ShockProcess) -> Table:
    paths = estimate.shock_sd or {}
    return Table(
        key=key,
        title="The size and persistence of the shocks",
        columns=(
            "Shock",
            "Standard deviation of the path",
            "Long-run standard deviation",
            "Standard error, long run",
            "Coefficient on own lag",
            "Standard error, own lag",
        ),
        rows=tuple(
            (
                label(name),
                sd,
                process.stationary_sd[name],
                process.stationary_sd_errors[name],
                float(process.transition[name][name]),
                float(process.transition_errors[name][name]),
            )
            for name, sd in paths.items()
        ),
        source=estimate.credit_line,
        note=(
            "Log deviations, so 0.100 is 10%; the wedge is a share of a match's output. The long-run figure "
            f"is the one that the process implies.{_first_order(estimate)} {estimate.window.description}."
        ),
        warnings=(_ERRORS,),
    )


def coefficients_table(key: str, estimate: Recovered, process: ShockProcess) -> Table:
    names = [str(name) for name in process.transition.index]
    frames = (
        process.transition,
        process.transition_errors,
        1e4 * process.covariance,
        1e4 * process.covariance_errors,
    )
    roots = ", ".join(number(root) for root in process.roots)
    return Table(
        key=key,
        title=f"The process of {estimate.n_shocks} shocks: transition matrix and covariance of innovations",
        columns=(
            "Shock next quarter",
            "Shock now",
            "Transition",
            "Standard error of transition",
            "Covariance, percent squared",
            "Standard error of covariance",
        ),
        rows=tuple(
            (label(row), label(column), *(float(frame[column][row]) for frame in frames))
            for row in names
            for column in names
        ),
        source=estimate.credit_line,
        note=(
            f"The roots of the transition matrix have moduli {roots}; they are better determined than its "
            f"entries. Covariances are of the two shocks' innovations in one quarter."
            f"{_first_order(estimate)} "
            f"{estimate.window.description}."
        ),
        warnings=(_ERRORS,),
    )


def three_shocks_chart(estimate: Recovered, shocks: pd.DataFrame, sd: dict[str, float]) -> Chart:
    paths = {label(name): shocks[name] for name in ("matching_efficiency", "separation", "productivity")}
    paths["Matching efficiency less separation"] = shocks["matching_efficiency"] - shocks["separation"]
    return Chart(
        key="three-shocks",
        title=(
            "With three shocks, matching efficiency has a standard deviation of "
            f"{percent(sd['matching_efficiency'])} and separation one of {percent(sd['separation'])}"
        ),
        plots=tuple(shock_plot(title, path, estimate) for title, path in paths.items()),
        source=estimate.credit_line,
        note=shock_note(estimate),
        warnings=estimate.warnings,
    )


def implied_flows_table(estimate: Recovered, flows: ImpliedFlows) -> Table:
    steady = flows.steady_state
    return Table(
        key="three-shock-flows",
        title="What three shocks imply for flows and durations, at our estimate and at the printed process",
        columns=(
            "Series",
            "Standard deviation, estimated",
            "Correlation with output, estimated",
            "Standard deviation, printed process",
            "Correlation with output, printed process",
        ),
        rows=tuple(
            (label(str(name)), *row, *flows.behavior_at_printed_transition.loc[str(name)])
            for name, row in flows.behavior.iterrows()
        ),
        source=estimate.credit_line,
        note=(
            "Log deviations, so 0.100 is 10%. The last two columns invert the same data at the transition "
            f"matrix that the dissertation prints. In steady state {percent(steady['gross_flow'], 1)} of the "
            f"labor force is hired each quarter, a vacancy lasts {number(steady['vacancy_duration'])} "
            f"quarters and a spell of unemployment {number(steady['unemployment_duration'])}. "
            f"{estimate.window.description}."
        ),
        warnings=estimate.warnings,
    )


def diagnostics_table(key: str, estimate: Recovered) -> Table:
    return Table(
        key=key,
        title="Identification, convergence and the specification test",
        columns=("Check", "Value"),
        rows=tuple(_diagnostics(estimate).items()),
        source=estimate.credit_line,
        note=(
            "An estimate is identified if the rank equals the number of parameters. The likelihood ratio "
            "tests whether past employment helps to forecast the shocks, which the model forbids; a small "
            "p-value rejects the model. A dash marks what an unidentified estimate lacks."
        ),
        number_format=".3g",
    )


def _diagnostics(estimate: Recovered) -> dict[str, Cell]:
    test, process = estimate.specification_test, estimate.process
    return {
        "Vacancy elasticity": estimate.model.vacancy_elasticity,
        "Quarters in the window, less those masked": int(estimate.window.used.sum()),
        "Lags": estimate.lags,
        "Parameters": estimate.n_parameters,
        "Rank of the moments' Jacobian": estimate.rank,
        "SMM objective at the estimate": estimate.objective,
        "Largest gap from the closed form, in standard errors": process.closed_form_gap if process else None,
        "Largest root of the shock process": max(process.roots) if process else None,
        "Likelihood ratio": test.statistic,
        "Degrees of freedom": test.degrees_of_freedom,
        "p-value": test.p_value,
    }


def closed_form_table(key: str, estimate: Recovered) -> Table:
    columns = {
        "Standard deviation, SMM": estimate.shock_sd,
        "Standard deviation, closed form": estimate.closed_form_shock_sd,
        "Share, SMM": estimate.unemployment_shares,
        "Share, closed form": estimate.closed_form_unemployment_shares,
    }
    given = {name: column for name, column in columns.items() if column}
    return Table(
        key=key,
        title="The shocks by SMM and by the closed form, which has no simulation noise",
        columns=("Shock", *given),
        rows=tuple(
            (label(shock), *(column[shock] for column in given.values())) for shock in estimate.shock_sd or ()
        ),
        source=estimate.credit_line,
    )


def _first_order(estimate: Recovered) -> str:
    note = f" Coefficients are those of the one-lag process that best forecasts the {estimate.lags}-lag one."
    return note if estimate.lags > 1 else ""
