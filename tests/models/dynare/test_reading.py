"""What is honored, noted and refused in a file's text."""

import math
import random
import re
from pathlib import Path

import pytest

from laborsearch import InputError
from laborsearch.api.model_files import load_model
from laborsearch.models.files import model_text

EXAMPLES = Path(__file__).parents[3] / "examples"
LEVEL, EQUATION, SHOCKS = "level = 4*rho;", "x = y + beta*x(+1);", "shocks; var e; stderr 0.1; end;"
DOUBLING = "# a0 = y;" + "".join(f"# a{n + 1} = exp(a{n})*a{n} + a{n};" for n in range(40))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (LEVEL, "load params", 6, "not beside the model"),
        (LEVEL, "if rho > 0\nlevel = 1;", 6, "only assignments"),
        (LEVEL, "for i = 1:3\nlevel = i;\nend", 6, "only assignments"),
        (LEVEL, "for i = 1:999999\nend", 6, "limit"),
        (LEVEL, "while rho > 0", 6, "MATLAB"),
        (LEVEL, f"{LEVEL}\nM_.Sigma_e(1) = 7;", 7, "MATLAB"),
        (LEVEL, f"{LEVEL}\nM_.params(1:2) = 7;", 7, "MATLAB"),
        (LEVEL, f"{LEVEL}\nmy_script", 7, "MATLAB"),
        (LEVEL, f"{LEVEL}\nspare = my_function(1);", 7, "my_function"),
        (LEVEL, f"{LEVEL}\nif rho > 0, my_script, end", 7, "MATLAB"),
        (LEVEL, f"{LEVEL}\nif rho > 0, error('no'), end", 7, "stops"),
        (LEVEL, f"{LEVEL}\nif rand > 0.5\nlevel = 1;\nend", 7, "rand is unknown"),
        (LEVEL, f"{LEVEL}\noptions_.qz_criterium = 1.1;", 7, "MATLAB"),
        (LEVEL, "h = 1; h(2:3) = 5;\nlevel = h;", 6, "matrix"),
        (LEVEL, "p.a = 1; p = mean(2);\nlevel = p.a;", 6, "p.a is unknown"),
        (LEVEL, "v = 1/[1; 2];\nh = v(1);\nlevel = h;", 6, "cannot be read"),
        (LEVEL, "save store\nload store", 7, "may have changed"),
        (LEVEL, "options_.loglinear = 1;", 6, "MATLAB"),
        (LEVEL, "disp(evalc('set_param_value(1)'))", 6, "MATLAB"),
        (LEVEL, "clear all", 6, "MATLAB"),
        (LEVEL, "level = fzero(rho);", 6, "fzero(...) is not supported"),
        (LEVEL, "table = [1 2];\nlevel = table;", 6, "not a single number"),
        (LEVEL, "set_param_value('level', given.level)", 6, "given.level is unknown"),
        (LEVEL, "set_param_value('Level', 1)", 6, "not a parameter"),
        (LEVEL, "helper = 1; level = helper;", 6, "line of its own"),
        (LEVEL, "level = 2^3^2;", 6, "(a^b)^c"),
        (LEVEL, "level = sqrt(-1);", 6, "not a finite real number"),
        (LEVEL, "level = log(-rho);", 6, "comes out as nan"),
        (LEVEL, "level = y;", 6, "is a variable"),
        (LEVEL, "level = 1d-1;", 6, "cannot be read"),  # Dynare reads it as 0.1 or as 1, by context.
        (LEVEL, "level = 2\nrho = 0.1;", 6, "semicolon"),
        (LEVEL, "level = __import__('os');", 6, "cannot be read"),
        (LEVEL, "/* level = 1;", 6, "never closed"),
        (LEVEL, "", 8, "no value is given for level"),
        ("rho = 0.5;", "", 6, "rho has no value"),
        ("var y x;", "var(log) y x;", 1, "options of var"),
        ("varexo e;", "varexo e\nparameters y;", 3, "declared twice"),
        ("varexo e;", "varexo e; varexo_det d;", 2, "foresight"),
        ("varexo e;", "varexo e; trend_var(growth_factor=1) A;", 2, "detrended"),
        ("varexo e;", "varexo e; external_function(name=f);", 2, "MATLAB"),
        (EQUATION, "x = y*(e > 0);", 9, "jump"),
        (EQUATION, "x = EXPECTATION(-1)(y);", 9, "cannot be read"),
        (EQUATION, "[name='a']\nx = Y;", 10, "Y is unknown"),
        (EQUATION, "[static] x = y;", 9, "[static]"),
        (EQUATION, "[name='a', mcp='x > y'] x = y;", 9, "mcp tag"),
        (EQUATION, "# z = y; x = z(+1);", 9, "cannot take a lead"),
        (EQUATION, "x = y(1 + rho);", 9, "whole number"),
        (EQUATION, "x = y; x = 2*y;", 8, "3 equations for 2 variables"),
        (EQUATION, f"x = {'(' * 3000}y{')' * 3000};", 9, "limit"),
        (EQUATION, f"x = {'*'.join(f'(y + {n})' for n in range(1500))};", 9, "limit"),
        (EQUATION, DOUBLING, 9, "limit"),
        (SHOCKS, "shocks; var e; periods 1 2; values 1; end;", 11, "one value to each"),
        (SHOCKS, "shocks; var e; periods 0; values 1; end;", 11, "from 1 on"),
        (SHOCKS, "shocks; var e; periods 9; values 1; end; simul(periods=8);", 11, "past the last"),
        (SHOCKS, "shocks; var e = -1; end;", 11, "not a real number"),
        (SHOCKS, "histval; y(0) = 1; end; endval; y = 1; end; simul(periods=9);", 11, "not both"),
        (SHOCKS, "perfect_foresight_solver;", 11, "not set up"),
        (SHOCKS, "simul;", 11, "no length"),
        (SHOCKS, "simul(periods=9, linear_approximation);", 11, "linear_approximation"),
        (SHOCKS, "ramsey_model;", 11, "optimal policy"),
        (SHOCKS, "occbin_constraints;", 11, "OccBin"),
        (SHOCKS, "Sigma_e = [1];", 11, "shocks block"),
        (SHOCKS, f"{SHOCKS}\nsteady\nrho = 0.9;", 12, "semicolon"),
        (SHOCKS, f"{SHOCKS}\ncheck\nstoch_simul(loglinear);", 12, "semicolon"),
        (SHOCKS, f"{SHOCKS}\nsteady_state_model; level = 2*level; end;", 12, "two names"),
        (SHOCKS, f"{SHOCKS}\nsteady_state_model; x = y; end;", 12, "Reorder"),
        (SHOCKS, f"{SHOCKS}\nsteady_state_model; level = 0; end; steady;\nrho = level;", 13, "after"),
        ("order=1", "order=1, partial_information", 12, "partial_information"),
        (LEVEL, LEVEL * 10_000, 6, "limit"),
        (LEVEL, "@#if 1", 6, "@#endif"),
        (LEVEL, "@#endfor", 6, "no @#for"),
        (LEVEL, "@#if missing\n@#endif", 6, "no value"),
        (LEVEL, "@#define f(x) = x", 6, "not supported"),
        (LEVEL, '@#include "absent.mod"', 6, "absent.mod"),
        (LEVEL, "@#define n = 1:1e12", 6, "cannot be evaluated"),
        (LEVEL, '@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor', 8, "cannot be evaluated"),
        (LEVEL, "@#for i in 1:999\n@#for j in 1:999\n@#endfor\n@#endfor", 7, "limit"),
        (LEVEL, "@#if 1\n" * 30, 25, "nested"),
        (LEVEL, f"{LEVEL} // laborsearch: perod = month", 6, "'period'"),
        (LEVEL, f"{LEVEL} % laborsearch: amplifier = b", 6, "Unknown parameter"),
        (LEVEL, f"{LEVEL} // laborsearch: 0.6 < rho < 1", 6, "outside"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_refusal_names_its_line_and_a_remedy(toy, old, new, line, words):
    with pytest.raises(InputError, match=rf"^toy.mod, line {line}: .*{re.escape(words)}"):
        toy(old, new)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("order=1", "order=3", "asks for order 3. The model is solved to first order"),
        ("(order=1)", "", "order 2, Dynare's default"),
        ("order=1", "order=1, hp_filter=1600", "unfiltered"),
        ("(order=1);", "(order=1);\nrho = 0.9;\nload more", "`rho = 0.9;` (line 13) and `load more`"),
        ("stoch_simul(order=1)", "estimation(datafile=absent)", "estimation is not run"),
        (SHOCKS, f"{SHOCKS} shock_groups; a = e; end;", "shock_groups is skipped"),
        ("var y x;", "var y idle x;", "idle is in no equation"),
        ("varexo e;", "varexo idle e;", "idle is in no equation"),
    ],
)
def test_what_is_skipped_is_said_and_changes_nothing(toy, old, new, words):
    solution = toy(old, new)().solve()
    assert [words in warning for warning in solution.warnings] == [True]
    assert solution.steady_state == pytest.approx({"y": 2, "x": 20})
    assert solution.sd["y"] == pytest.approx(0.1 / math.sqrt(0.75))


def test_a_block_without_its_end_is_named(toy):
    with pytest.raises(InputError, match=r"line 7: `model` is never closed"):
        toy("end;\nshocks;", "shocks;")


def test_a_branch_that_is_not_taken_may_hold_anything(toy):
    untaken = '@#define optimal = 0\n@#if optimal\nramsey_model;\n@#include "absent.mod"\n@#endif\n'
    assert toy(LEVEL, untaken + LEVEL)().level == 2


def test_a_later_shocks_block_can_overwrite_all(toy):
    model = toy(
        "varexo e;", "varexo e g;", "+ e;", "+ e + g;", SHOCKS, f"{SHOCKS} shocks(overwrite); var g = 4; end;"
    )
    assert model().shock_sizes() == {"g": 2}


def test_included_files_keep_their_lines_and_travel_with_the_text(toy, tmp_path):
    (part := tmp_path / "part.inc").write_text("\nlevel = 7;\n")
    assert toy(LEVEL, '@#include "part.inc"')().level == 7
    (tmp_path / "copy.mod").write_bytes(model_text(tmp_path / "toy.mod"))
    with pytest.raises(InputError, match=r"toy\.mod, line 9"):
        toy(LEVEL, '@#include "part.inc"', EQUATION, "x = ;")
    part.write_text("\nload more\n")
    assert load_model(tmp_path / "copy.mod")().level == 7
    with pytest.raises(InputError, match=r"part\.inc, line 2"):
        toy(LEVEL, '@#include "part.inc"')
    with pytest.raises(InputError, match="includes itself"):
        toy(LEVEL, '@#include "toy.mod"')


def test_a_huge_file_is_refused(toy):
    with pytest.raises(InputError, match="limit"):
        toy(LEVEL, " " * 1_000_001)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(tmp_path, encoding):
    text = "// Gal\N{LATIN SMALL LETTER I WITH ACUTE}\n" + (EXAMPLES / "nash.mod").read_text()
    (tmp_path / "saved.mod").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert (
        load_model(tmp_path / "saved.mod")().steady_state()
        == load_model(EXAMPLES / "nash.mod")().steady_state()
    )


def random_expression(rng, depth):
    """Text that Dynare and Python read alike, apart from the sign for a power."""
    if depth == 0:
        return rng.choice(["rho", "beta", "1.5", "2", ".25"])
    first, second = random_expression(rng, depth - 1), random_expression(rng, depth - 1)
    forms = [
        "{}+{}",
        "{}-{}",
        "{}*-{}",
        "{}/{}",
        "-{}*({})",
        "(({})^2)^beta*{}",
        "exp(-({})^2)-{}",
        "rho^-2*{}/{}",
    ]
    return rng.choice(forms).format(first, second)


def test_expressions_agree_with_python(toy):
    rng, names, wanted = random.Random(0), {"rho": 0.5, "beta": 0.9, "exp": math.exp}, {}
    while len(wanted) < 150:
        text = random_expression(rng, 3)
        try:
            wanted[text] = eval(text.replace("^", "**"), names)
        except ZeroDivisionError:
            continue
    lines = "".join(f"parameters p{index}; p{index} = {text};\n" for index, text in enumerate(wanted))
    parameters = toy(LEVEL, lines + LEVEL)().parameters
    assert [parameters[f"p{index}"] for index in range(150)] == pytest.approx(list(wanted.values()), abs=1e-9)


def test_comments_and_spacing_change_nothing(tmp_path):
    rng, text = (
        random.Random(1),
        re.sub(r"//.*|\[name.*\]|\(long_name.*\)", "", (EXAMPLES / "nash.mod").read_text()),
    )
    fillers = [" ", "\n", "\t", " /* rho_p = 0; */ ", " % end; it's\n", " // var x;\n"]
    expected = load_model(EXAMPLES / "nash.mod")().solve().sd
    for _ in range(10):
        (tmp_path / "spaced.mod").write_text(re.sub(r"[ ;(]", lambda at: at[0] + rng.choice(fillers), text))
        sd = load_model(tmp_path / "spaced.mod")().solve().sd
        assert sd == pytest.approx({name: expected[name] for name in "uvfspwJ"}, rel=1e-12)
