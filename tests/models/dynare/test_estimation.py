"""What a file says about its estimation, and the constraints that it puts on its equations."""

import math
import re

import pytest

from laborsearch import InputError
from laborsearch.models.dynare.estimation import Options, Prior
from laborsearch.models.dynare.expressions import Dated

END, EQUATION = "stoch_simul(order=1);", "x = y + beta*x(+1);"
TWO_SHOCKS = ("varexo e;", "varexo e g;", "+ e;", "+ e + g;")


def record(toy, text, *replacements):
    return toy(END, text, *replacements).prepared.mod.estimation


def test_entries_come_in_dynares_order_with_their_starts(toy):
    text = """shocks; var x = 0.04; corr g, e = 0.3; var x, y = 0.001; end; varobs y, x;
    estimated_params;
    rho, beta_pdf, 0.7, 0.1;
    corr e, g, 0.2, -1, 1, normal_pdf, 0, 0.3;
    beta, , , 0.99, UNIFORM_PDF, , , 0.5, 2*rho;
    stderr y, 0.3, inv_gamma_pdf, 1, inf;
    stderr g, gamma_pdf, 2, 1, , , 0.4;
    end;
    estimated_params_init; stderr g, 1.5; end;
    estimated_params_bounds; rho, 0.1, 0.95; end;
    estimation(datafile='a/b.csv', first_obs=3, prefilter=1, mh_replic=0, mh_jscale=0.2, optim=('a', 1)) y;"""
    read = record(toy, text, *TWO_SHOCKS)
    read.require()
    assert [(each.name, each.kind, each.start, each.lower, each.upper) for each in read.estimated] == [
        ("stderr_g", "shock_sd", 1.5, -math.inf, math.inf),
        ("stderr_y", "measurement_sd", 0.3, -math.inf, math.inf),
        ("corr_e_g", "shock_correlation", 0.2, -1, 1),
        ("rho", "parameter", 0.7, 0.1, 0.95),
        ("beta", "parameter", 0.75, -math.inf, 0.99),
    ]
    assert read.estimated[1].prior == Prior("inv_gamma1", 1, math.inf)
    assert read.estimated[4].prior == Prior("uniform", None, None, 0.5, 1)
    assert read.estimated[3].piece.place == "toy.mod, line 14"
    assert (list(read.observed), read.measurement_sd) == (["y", "x"], {"x": 0.2})
    assert (read.correlations, read.covariances) == ({("e", "g"): 0.3}, {("x", "y"): 0.001})
    assert read.options == Options(datafile="a/b.csv", first_obs=3, prefilter=True, mh_replic=0)
    assert list(read.frozen) == ["level"]
    assert [note.code for note in read.notes] == ["option-ignored", "frozen-parameter"]


def test_use_calibration_yields_to_a_written_start(toy):
    text = "estimated_params; rho, beta_pdf, .7, .1; beta, .8, beta_pdf, .7, .1; end;"
    read = record(toy, f"{text} estimated_params_init(use_calibration); end;")
    assert [each.start for each in read.estimated] == [0.5, 0.8]


def test_what_is_estimated_needs_no_assignment(toy):
    text = "estimated_params; beta, 0.8; stderr e, 0.3; rho, 0.1; end; estimation(datafile=d);"
    solution = toy("beta = 0.9;", "", "stderr 0.1;", "stderr 0;", END, text)().solve()
    assert solution.steady_state["x"] == pytest.approx(10)
    assert solution.sd["y"] == pytest.approx(0.3 / math.sqrt(0.75))
    assert "starting-values-used" in [warning.code for warning in solution.warnings]


def test_estimation_may_follow_a_simulation(toy):
    text = "varobs y; estimated_params; rho, 0.4; end; estimation(nobs=9);"
    read = record(toy, f"{END}\nclose all\n{text}")
    assert (read.refusals, read.options.nobs, len(read.estimated)) == ([], 9, 1)
    with pytest.raises(InputError, match=r"line 13: `beta = 0.5;` is not read"):
        record(toy, f"{END}\nbeta = 0.5;\n{text}").require()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("estimated_params; rho, 0.5; beta, beta_pdf, .5, .1; end;", "rho has no prior"),
        ("estimated_params; rho, 2, 0, 1; end;", "not between its bounds"),
        ("estimated_params; rho, 0.5, 0; end;", "must have the form"),
        ("estimated_params; rho, 0.5; rho, 0.6; end;", "twice"),
        ("estimated_params; rho, cauchy_pdf, 0, 1; end;", "not a prior"),
        ("estimated_params; rho, uniform_pdf, .5, .1, 0, 1; end;", "one pair"),
        ("estimated_params; rho, weibull_pdf, .5, .1, .2; end;", "shifted"),
        ("estimated_params; dsge_prior_weight, 1; end;", "not a parameter"),
        ("estimated_params; stderr x, 1; end;", "not observed"),
        ("estimated_params_init; rho, 1; end;", "not in estimated_params"),
        ("observation_trends; y (rho); end;", "observation_trends"),
        ("heteroskedastic_shocks; var e; periods 1; scales 2; end;", "heteroskedastic_shocks"),
        ("varobs x y;", "singular"),
        ("varobs z;", "Correct z"),
        *(
            (f"estimation({option});", option.partition("=")[0])
            for option in ("order=2", "diffuse_filter", "lik_init=3", "dsge_var", "nobs=[1:9]", "novel")
        ),
    ],
)
def test_what_cannot_be_estimated_still_solves(toy, text, words):
    model = toy(END, text)
    assert model().solve().steady_state["x"] == pytest.approx(20)
    with pytest.raises(InputError, match=rf"^toy.mod, line 12: .*{re.escape(words)}"):
        model.prepared.mod.estimation.require()


def test_constraints_and_labels_are_kept(toy):
    tagged = "# z = max(y, 1); [name='a', mcp='x < 100*rho'] x = z + beta*x(+1);"
    model = toy(EQUATION, tagged, "var y", r"var y $\hat y$ (long_name='Output')")
    mod, solution = model.prepared.mod, model().solve()
    bound, (kink,) = mod.equations[1].bound, mod.equations[1].kinks
    assert (bound.variable, bound.is_lower, bound.limit) == ("x", False, 100.0 * Dated("rho").symbol)
    assert (kink.function, kink.gap) == ("max", Dated("y", 0).symbol - 1.0)
    assert (mod.tex_names, mod.long_names) == ({"y": r"\hat y"}, {"y": "Output"})
    assert solution.sd["x"] == pytest.approx(0.1 / math.sqrt(0.75) / 0.55)
    assert [warning.code for warning in solution.warnings] == ["constraint-ignored"] * 2
