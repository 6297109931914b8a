"""What is done with each of Dynare's commands and options that is not read: pass, note or refuse."""

from collections.abc import Iterator, Sequence

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import counted, listed
from laborsearch.models.dynare.script import is_default_criterium
from laborsearch.models.dynare.statements import Piece, options_of

FINDS_STEADY_STATE = {"steady", "check", "model_diagnostics"}
HARMLESS = {
    "model_info",
    "collect_latex_files",
    "save_params_and_steady_state",
    "model_local_variable",
}
SOLVES_PATH = {"perfect_foresight_solver", "simul"}
LAST = {*SOLVES_PATH, "stoch_simul", "estimation", "method_of_moments", "calib_smoother", "identification"}
NOT_ESTIMATED = {
    "observation_trends": "Remove the trends from the data, or observe growth rates",
    "deterministic_trends": "Remove the trends from the data, or observe growth rates",
    "heteroskedastic_shocks": "Remove it, and mark the unusual observations as missing",
    "filter_initial_state": "Remove it to start the filter at the steady state",
}
# These serve Dynare's own estimation or simulation, and leave the model as it is.
SKIPPED_BLOCKS = {
    *NOT_ESTIMATED,
    "matched_moments",
    "shock_groups",
    "irf_calibration",
    "moment_calibration",
}
_REFUSALS = (
    (
        "varexo_det extended_path perfect_foresight_with_expectation_errors_setup",
        "mixes foresight with surprises, which is not supported. Use varexo, with stoch_simul or "
        "perfect_foresight_solver",
    ),
    (
        "ramsey_model ramsey_policy ramsey_constraints planner_objective discretionary_policy osr "
        "osr_params optim_weights",
        "asks for optimal policy, which is not supported. Write the policy rule, or the planner's "
        "first-order conditions, in the model block",
    ),
    (
        "occbin_constraints occbin_setup occbin_solver",
        "belongs to OccBin, which is not supported. Keep the equations that hold in the steady state",
    ),
    ("trend_var log_trend_var", "is not supported. Write the model in detrended variables"),
    (
        "external_function load_params_and_steady_state initval_file histval_file",
        "needs MATLAB. Write the formulas or the numbers in this file",
    ),
    (
        "change_type model_remove model_replace var_remove model_options homotopy_setup",
        "is not supported. Write the declarations, equations and initval as they should end up",
    ),
)
REFUSED = {word: reason for words, reason in _REFUSALS for word in words.split()}

_CHANGES_THE_MODEL = {
    "partial_information": "Remove it, and write the lags of information in the equations",
    "qz_criterium": "Remove it: roots below 1 + 1e-6 count as stable",
}
_CHANGES_DYNARES_OUTPUT = {
    **dict.fromkeys(
        ("hp_filter", "one_sided_hp_filter", "bandpass_filter"),
        "the standard deviations beside the steady state are unfiltered",
    ),
    "periods": "the standard deviations beside the steady state are theoretical",
    "relative_irf": "responses are to one standard deviation",
}


def check_options(command: Piece) -> None:
    for option, text in options_of(command).items():
        if option in _CHANGES_THE_MODEL and not is_default_criterium(command.part(text)):
            raise command.refusal(f"the option {option} is not supported. {_CHANGES_THE_MODEL[option]}.")


def closing_notes(word: str, command: Piece, rest: Sequence[Piece], *, linear: bool) -> Iterator[Diagnostic]:
    """How our answer differs from what the file's last command, and the lines after it, ask of Dynare."""
    options = options_of(command)
    order = options.get("order", "2" if word == "stoch_simul" else "1")
    if order != "1" and not linear:
        default = "" if "order" in options else ", Dynare's default"
        text = (
            f"{command.place} asks for order {order}{default}. The model is solved to first order unless you "
            "give --order 2 or --order global."
        )
        yield Diagnostic("order-ignored", text)
    if word != "stoch_simul" and "loglinear" in options:
        text = f"{command.place}: the option loglinear is not applied, so the variables are in levels."
        yield Diagnostic("option-ignored", text, "loglinear")
    if word not in ("stoch_simul", *SOLVES_PATH):
        text = f"{command.place}: {word} is not run, so the parameters are those assigned in the file."
        text += " `laborsearch fit` runs it." * (word == "estimation")
        yield Diagnostic("estimation-not-run", text, word)
    for option, ours in _CHANGES_DYNARES_OUTPUT.items():
        if options.get(option, "0") != "0" and word not in SOLVES_PATH:
            text = f"{command.place}: the option {option} is not applied, so {ours}."
            yield Diagnostic("option-ignored", text, option)
    if rest:
        shown = [f"{line.excerpt} ({line.place.rpartition(', ')[2]})" for line in rest[:3]]
        more = [counted(len(rest) - 3, "more line")] if len(rest) > 3 else []
        text = f"{command.place}: reading stops at {word}. Skipped after it: {listed([*shown, *more])}."
        yield Diagnostic("statement-skipped", text, word, "operation")
