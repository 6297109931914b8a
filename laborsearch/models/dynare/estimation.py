"""What a .mod file says about its own estimation. A fault in it is raised only when somebody estimates."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.text import counted, listed
from laborsearch.models.dynare.statements import NAME, Piece, options_of, split

# In the order of Dynare's parameter vector.
Kind = Literal["shock_sd", "measurement_sd", "shock_correlation", "measurement_correlation", "parameter"]
Shape = Literal["normal", "beta", "gamma", "inv_gamma1", "inv_gamma2", "uniform", "weibull"]

BLOCKS = ("estimated_params", "estimated_params_init", "estimated_params_bounds")
_SHAPES: dict[str, Shape] = {f"{shape}_pdf": shape for shape in get_args(Shape)} | {
    "inv_gamma_pdf": "inv_gamma1"
}
_SUBJECT = re.compile(
    rf"(?:stderr\s+({NAME})|corr\s+({NAME})\s*,\s*({NAME})|({NAME}))\s*(?:,(.*))?", re.DOTALL | re.IGNORECASE
)
_REFUSED_OPTIONS = {
    "loglinear": "Observe variables such as log_y = log(y), with the data in logs",
    "logdata": "Observe variables such as log_y = log(y), with the data in logs",
    "diffuse_filter": "Write the model in stationary variables, and observe growth rates",
    "dsge_var": "Remove it to estimate the model itself",
    "dsge_varlag": "Remove it to estimate the model itself",
    "endogenous_prior": "Remove it to use the priors as written",
    "heteroskedastic_filter": "Remove it, and mark the unusual observations as missing",
}
# These tune Dynare's optimizer, sampler or filter, or choose its output. The posterior is the same.
_IGNORED_OPTIONS = re.compile(
    r"(mh|mode_check|mcmc|posterior|filter|filtered|smoothed|irf|lyapunov|sylvester|dr|geweke|raftery|taper"
    r"|consider|graph|no_?posterior|tarb|load|prior_restrictions_plot)(_\w+)?"
    r"|no(graph|display|print|diagnostic|decomposition|corr)|plot_priors|optim|silent_optimizer|tex|ar"
    r"|bayesian_irf|moments_varendo|contemporaneous_correlation|conditional_variance_decomposition|smoother"
    r"|forecast|conf_sig|sub_draws|selected_variables_only|kalman_(algo|tol)|fast_kalman_filter|solve_algo"
    r"|use_univariate_filters_if_singularity_is_detected|keep_kalman_algo_if_singularity_is_detected"
    r"|analytic_derivation|cova_compute|huge_number|dirname|relative_irf|aim_solver|qz_zero_threshold"
    r"|rescale_prediction_error_covariance|use_penalized_objective_for_hessian|additional_optimizer_steps"
    r"|smoother_redux|updated_covariance|emas_\w+|proposal_distribution|student_degrees_of_freedom"
)


@dataclass(frozen=True)
class Prior:
    """As written: None is an empty field. `p3` and `p4` are the ends of the support."""

    shape: Shape
    mean: float | None = None
    sd: float | None = None
    p3: float | None = None
    p4: float | None = None


@dataclass(frozen=True, kw_only=True)
class Estimated:
    """One line of estimated_params, after the _init and _bounds blocks.

    Attributes:
        names: The parameter, the shock or observed variable, or the pair that is correlated.
        start: The initial value, else the assigned one under use_calibration, else the prior's mean.
        lower, upper: The bounds that the file writes, before the prior's support narrows them.
        prior: None under maximum likelihood.
    """

    kind: Kind
    names: tuple[str, ...]
    piece: Piece
    start: float = math.nan
    lower: float = -math.inf
    upper: float = math.inf
    prior: Prior | None = None

    @property
    def name(self) -> str:
        """As results show it: rho, stderr_e or corr_a_b."""
        prefix = () if self.kind == "parameter" else ("stderr",) if len(self.names) == 1 else ("corr",)
        return "_".join((*prefix, *self.names))


@dataclass(frozen=True, kw_only=True)
class Options:
    """Those of the estimation command, under Dynare's names. None leaves the choice to the estimator."""

    datafile: str | None = None
    xls_sheet: str | None = None
    xls_range: str | None = None
    first_obs: int = 1
    nobs: int | None = None
    presample: int = 0
    prefilter: bool = False
    lik_init: int = 1
    prior_trunc: float = 1e-10
    mode_file: str | None = None
    mode_compute: str | None = None
    mh_replic: int | None = None
    mh_conf_sig: float = 0.9


@dataclass
class Estimation:
    """Call `require` before estimating. Numbers are at the file's own parameters.

    Attributes:
        observed: The variables of varobs, in its order.
        estimated: In the order of `Kind`, and within a kind in the file's.
        measurement_sd: The measurement errors that `shocks` gives to observed variables.
        correlations, covariances: What `shocks` gives to a pair of shocks or of measurement errors, by
            their sorted names. Each stays as it is written when the standard deviations move.
        frozen: The parameters and shock sizes ("stderr e") that the file computes from estimated
            parameters, and where. As in Dynare, they keep their values while those are estimated.
        command: The estimation command, if the file has one.
        refusals: Why the file cannot be estimated, each with its line and remedy.
        notes: The warnings that belong with an estimate.
    """

    observed: dict[str, Piece] = field(default_factory=dict)
    estimated: list[Estimated] = field(default_factory=list)
    measurement_sd: dict[str, float] = field(default_factory=dict)
    correlations: dict[tuple[str, str], float] = field(default_factory=dict)
    covariances: dict[tuple[str, str], float] = field(default_factory=dict)
    frozen: dict[str, Piece] = field(default_factory=dict)
    command: Piece | None = None
    options: Options = field(default_factory=Options)
    use_calibration: bool = False
    refusals: list[str] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)

    @property
    def has_priors(self) -> bool:
        return any(each.prior for each in self.estimated)

    def require(self) -> None:
        """Raise what is wrong with these lines. A file may also lack them: see `observed` and `estimated`."""
        if self.refusals:
            raise InputError("\n".join(dict.fromkeys(self.refusals[:5])))

    def refuse(self, piece: Piece, reason: str) -> None:
        self.refusals.append(str(piece.refusal(reason)))

    @contextmanager
    def deferring(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.refusals.append(str(error))


@dataclass
class EstimationReader:
    """Fills in `record`. `number` evaluates an expression in the values that are assigned so far."""

    record: Estimation
    variables: Mapping[str, Piece]
    shocks: Mapping[str, Piece]
    parameters: Mapping[str, Piece]
    number: Callable[[Piece], float]

    def read_observed(self, piece: Piece) -> None:
        for name in re.split(r"[\s,]+", piece.text.rstrip(", "))[1:]:
            if name not in self.variables or name in self.record.observed:
                self.record.refuse(piece, f"varobs must name variables from var, each once. Correct {name}.")
            else:
                self.record.observed[name] = piece.part(name)

    def read_block(self, keyword: str, opening: Piece, statements: Iterable[Piece]) -> None:
        record, options = self.record, options_of(opening)
        record.use_calibration |= "use_calibration" in options
        if "overwrite" in options:
            record.estimated.clear()
        for piece in statements:
            with record.deferring():
                entry, fields = self._subject(piece)
                same = [at for at, each in enumerate(record.estimated) if {*each.names} == {*entry.names}]
                if keyword == "estimated_params":
                    if same:
                        raise piece.refusal(f"{entry.name} is estimated twice. Remove one line.")
                    record.estimated.append(self._entry(entry, fields))
                    continue
                wanted = ("start",) if keyword.endswith("init") else ("lower", "upper")
                if not same:
                    raise piece.refusal(f"{entry.name} is not in estimated_params. Add it there first.")
                if len(fields) != len(wanted):
                    raise piece.refusal(f"{piece.excerpt} must have the form NAME, {', '.join(wanted)}.")
                record.estimated[same[0]] = self._with(record.estimated[same[0]], wanted, fields)

    def read_command(self, piece: Piece) -> None:
        record, ignored = self.record, []
        record.command = piece
        for name, text in options_of(piece).items():
            with record.deferring():
                if name in Options.__dataclass_fields__:
                    record.options = replace(record.options, **{name: _option(piece, name, text)})  # type: ignore[arg-type]
                elif name in _REFUSED_OPTIONS:
                    raise piece.refusal(f"the option {name} is not supported. {_REFUSED_OPTIONS[name]}.")
                elif name == "order" and text != "1":
                    raise piece.refusal("the likelihood is of the first-order solution. Write order=1.")
                elif _IGNORED_OPTIONS.fullmatch(name):
                    ignored.append(name)
                elif name != "order":
                    raise piece.refusal(f"the option {name} is unknown, and could matter. Remove it.")
        if ignored:
            text = f"{piece.place}: these options of Dynare's are not applied: {listed(ignored)}."
            record.notes.append(Diagnostic("option-ignored", text, "estimation", "operation"))

    def finish(self, assigned: Mapping[str, float]) -> None:
        """Set the order and the starting values. `assigned` has the file's values, by `Estimated.name`."""
        record, entries = self.record, []
        for entry in sorted(record.estimated, key=lambda each: get_args(Kind).index(each.kind)):
            own = assigned.get(entry.name, math.nan)
            choices = (entry.start, own if record.use_calibration else math.nan, _mean(entry.prior), own)
            start = next(filter(math.isfinite, choices), math.nan)
            entries.append(replace(entry, start=start))
            with record.deferring():
                self._check(entries[-1])
        record.estimated = entries

    def count_shocks(self, moving: Iterable[str]) -> None:
        """`moving` are the shocks to which the file gives a variance."""
        record = self.record
        sources = {*moving, *(name for name in record.observed if record.measurement_sd.get(name))}
        sources |= {each.names[0] for each in record.estimated if each.kind.endswith("_sd")}
        if len(sources) < len(record.observed):
            record.refuse(
                next(iter(record.observed.values())),
                f"varobs has {counted(len(record.observed), 'variable')}, but shocks and measurement errors "
                f"number only {len(sources)}, so the likelihood is singular. Add some, or observe less.",
            )

    def _check(self, entry: Estimated) -> None:
        piece, record = entry.piece, self.record
        if entry.prior is None and record.has_priors:
            raise piece.refusal(f"{entry.name} has no prior, and others do. Give one to all, or to none.")
        if math.isnan(entry.start):
            raise piece.refusal(f"{entry.name} has no starting value. Write one after its name.")
        if not (entry.lower <= entry.start <= entry.upper and entry.lower < entry.upper):
            raise piece.refusal(
                f"{entry.name} starts at {entry.start:g}, which is not between its bounds {entry.lower:g} "
                f"and {entry.upper:g}. Change one of them."
            )
        for name in entry.names:
            if entry.kind.startswith("measurement") and name not in record.observed:
                raise piece.refusal(f"{name} has a measurement error but is not observed. Add it to varobs.")
            if entry.kind.startswith("shock") and name not in self.shocks:
                raise piece.refusal(f"{name} is in no equation, so it cannot be estimated. Remove this line.")

    def _subject(self, piece: Piece) -> tuple[Estimated, list[Piece]]:
        if not (found := _SUBJECT.fullmatch(piece.text)):
            raise piece.refusal(f"{piece.excerpt} must start with NAME, `stderr NAME` or `corr NAME, NAME`.")
        names = tuple(name for name in found.groups()[:4] if name)
        kind: Kind
        if found[4]:
            if found[4] not in self.parameters:
                raise piece.refusal(f"{found[4]} is not a parameter. Declare it, or remove this line.")
            kind = "parameter"
        elif found[1] is None and found[2] == found[3]:
            raise piece.refusal(f"{piece.excerpt} must name two different shocks.")
        elif all(name in self.shocks for name in names):
            kind = "shock_sd" if found[1] else "shock_correlation"
        elif all(name in self.variables for name in names):
            kind = "measurement_sd" if found[1] else "measurement_correlation"
        else:
            raise piece.refusal(f"{piece.excerpt} must name only shocks, or only observed variables.")
        fields = [] if found[5] is None else split(found[5], keep_empty=True)
        return Estimated(kind=kind, names=names, piece=piece), [piece.part(text) for text in fields]

    def _entry(self, entry: Estimated, fields: list[Piece]) -> Estimated:
        piece = entry.piece
        at = next((at for at, each in enumerate(fields) if each.text.lower().endswith("_pdf")), len(fields))
        if at not in (0, 1, 3) or len(fields) - at not in (0, 3, 4, 5, 6):
            raise piece.refusal(
                f"{piece.excerpt} must have the form NAME, [start, [lower, upper,]] SHAPE, mean, sd[, p3, "
                "p4], or NAME, start[, lower, upper]."
            )
        entry = self._with(entry, ("start", "lower", "upper"), fields[:at])
        if at == len(fields):
            return entry
        if (shape := _SHAPES.get(fields[at].text.lower())) is None:
            raise piece.refusal(f"{fields[at].text} is not a prior. Choose among {listed(list(_SHAPES))}.")
        prior = Prior(shape, *map(self._field, fields[at + 1 : at + 5]))
        moments, ends = (prior.mean, prior.sd), (prior.p3, prior.p4)
        if shape == "uniform" and {moments.count(None), ends.count(None)} != {0, 2}:
            raise piece.refusal("a uniform prior takes a mean and sd, or `, , lower, upper`. Give one pair.")
        if shape != "uniform" and None in moments:
            raise piece.refusal(f"the prior of {entry.name} lacks its mean or standard deviation. Add it.")
        if prior.p3 and shape in ("weibull", "inv_gamma1", "inv_gamma2"):
            raise piece.refusal(f"a shifted {shape} prior is not supported. Remove its third parameter.")
        return replace(entry, prior=prior)

    def _with(self, entry: Estimated, names: Iterable[str], fields: Iterable[Piece]) -> Estimated:
        given = zip(names, map(self._field, fields), strict=False)
        return replace(entry, **{name: value for name, value in given if value is not None})  # type: ignore[arg-type]

    def _field(self, piece: Piece) -> float | None:
        text = "".join(piece.text.lower().split())
        if text in ("", "nan"):
            return None
        if text in ("inf", "+inf", "-inf"):
            return float(text)
        if not math.isfinite(value := self.number(piece)):
            raise piece.refusal(f"{piece.excerpt} comes out as {value}. Write a number.")
        return value


def _mean(prior: Prior | None) -> float:
    if prior is None:
        return math.nan
    return ((prior.p3 or 0) + (prior.p4 or 0)) / 2 if prior.mean is None else prior.mean


def _option(command: Piece, name: str, text: str) -> str | float:
    if name in ("datafile", "xls_sheet", "xls_range", "mode_file", "mode_compute"):
        return text.strip("'\"")
    if name in ("prior_trunc", "mh_conf_sig"):
        top = 0.5 if name == "prior_trunc" else 1
        if not re.fullmatch(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text) or float(text) >= top:
            raise command.refusal(f"{name} must be a number from 0 to below {top}. Correct it.")
        return float(text)
    least = int(name in ("first_obs", "nobs"))
    if not re.fullmatch(r"[0-9]{1,12}", text) or int(text) < least:
        raise command.refusal(
            f"{name} must be one whole number, {least} or more. Estimate a sample at a time."
        )
    if name == "lik_init" and int(text) not in (1, 2):
        raise command.refusal(f"lik_init={text} is not supported. Write a stationary model, and use 1 or 2.")
    if name == "prefilter" and int(text) > 1:
        raise command.refusal("prefilter must be 0 or 1. Correct it.")
    return bool(int(text)) if name == "prefilter" else int(text)
