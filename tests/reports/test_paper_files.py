"""`--out` and `Result.save`: files for a paper, under a .mod file's own symbols."""

import json
import random
import subprocess
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import laborsearch as ls
from laborsearch.cli.app import app
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.display.outline import Section
from laborsearch.display.sheets import sheet
from laborsearch.display.symbols import checked_tex

MOD = r"""
var y $\hat{y}_t$ (long_name='Output & more') a $\input{secret}$ z ${z$ (long_name='Demand');
varexo e_A ${\varepsilon^A}$ (long_name='TFP shock') e_z;
parameters rho $\rho$ (long_name='Persistence');
rho = 0.5;
model(linear); a = rho*a(-1) + e_A; z = e_z; y = a + z; end;
shocks; var e_A; stderr 1; var e_z; stderr 1; end;
varobs y a;
estimated_params; rho, 0.5, 0, 0.99; stderr e_A, 1, 0.01, 5; stderr e_z, 1, 0.01, 5;
corr e_A, e_z, 0, -0.9, 0.9; end;
estimation(datafile='data.csv', mh_jscale=0.3);
"""


@pytest.fixture
def file(tmp_path):
    e, z = np.random.default_rng(0).normal(size=(2, 80))
    a = np.convolve(e, 0.5 ** np.arange(80))[:80]
    pd.DataFrame({"y": a + z, "a": a}).to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "toy.mod").write_text(MOD)
    return tmp_path / "toy.mod"


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def require_compiles(pdflatex, folder, body):
    source = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (folder / "paper.tex").write_text(source, encoding="ascii")
    command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]


def test_a_files_symbols_reach_latex_and_charts_but_not_csv_or_json(file, pdflatex, tmp_path):
    out = tmp_path / "new" / "paper"
    commands = [("fit", file), ("solve", file), ("respond", file, "--shock", "e_A")]
    fit, solved, _ = printed = [json.loads(run(*each, "--out", out, "--json").stdout) for each in commands]
    assert {name for each in printed for name in each["files"]} == set(map(str, out.iterdir()))
    names = ["stderr_e_A", "stderr_e_z", "corr_e_A_e_z", "rho"]
    assert list(fit["estimates"]) == list(pd.read_csv(out / "fit-toy-estimates.csv")["Parameter"]) == names
    latex = "\\clearpage\n".join(path.read_text() for path in out.glob("*.tex"))
    for expected in (
        r"S.d. of ${\varepsilon^{A}}$ (TFP shock)",
        r"S.d. of e\_z",
        r"Correlation of ${\varepsilon^{A}}$ (TFP shock) and e\_z",
        r"$\rho$ (Persistence)",
        r"$\hat{y}_{t}$ (Output \& more)",
        r"Variable & ${\varepsilon^{A}}$ & e\_z",
        "z (Demand) &",
    ):
        assert expected in latex
    assert "is not run" in " ".join(solved["warnings"])
    assert "mh_jscale" in " ".join(fit["warnings"])
    assert [word for word in ("stderr", "secret", "is not run", "jscale") if word in latex] == []
    require_compiles(pdflatex, tmp_path, latex)
    assert "y (Output &amp; more)" in sheet(ls.respond(file, shock="e_A").charts()[0])


@pytest.mark.parametrize(
    "tex",
    [
        *(r"\input{x}", r"\write18{x}", r"\csname input\endcsname", "^^5cinput", r"\text{\input x}"),
        *("{x", "x}", "x_", "x_a_b", "x^2'", r"\hat", r"\frac{a}", "a%", "a&b", "a#", "a$b", "a\\", r"a\\b"),
        *("", "{}", "\N{GREEK SMALL LETTER ALPHA}", r"\mathcal{x}", "{" * 999),
    ],
)
def test_malformed_or_unknown_tex_is_refused(tex):
    assert checked_tex(tex) is None


def test_whatever_tex_is_accepted_compiles(pdflatex, tmp_path):
    assert checked_tex(r"\Delta c_{\text{new hires}}") == r"\Delta c_{\mathrm{new\ hires}}"
    parts = [
        *"{{}}^_'xC ",
        r"\hat",
        r"\rho",
        r"\frac",
        r"\sqrt",
        r"\mathcal",
        r"\,",
        "[",
        r"{\bar x_t}",
        r"\sum",
    ]
    rng = random.Random(0)
    tried = {checked_tex("".join(rng.choices(parts, k=rng.randint(1, 7)))) for _ in range(20_000)} - {None}
    assert len(tried) > 500
    require_compiles(pdflatex, tmp_path, "\n\n".join(f"${tex}$" for tex in sorted(tried)))


@dataclass(frozen=True, kw_only=True)
class Clashing(ls.Result):
    def section(self):
        table = ls.Table(key="../K", title="t", source="s", columns=("a", "b"), rows=(("x", 1.0),))
        plot = ls.Plot(y_label="y", lines=(ls.Line(x=[0, 1], y=[0, 1]),))
        return Section("k", "t", [table, table, ls.Chart(key="k", title="t", source="s", plots=(plot,))])


def test_save_touches_only_its_own_names_and_keeps_the_warnings_that_matter(tmp_path):
    (tmp_path / "mine.tex").write_text("mine")
    (tmp_path / "k.tex").symlink_to(tmp_path / "mine.tex")
    warnings = (Diagnostic("not-converged", "Unconverged."), Diagnostic("x", "Advice.", "", "operation"))
    files = Clashing(warnings=warnings).save(tmp_path)
    assert [path.name for path in files] == ["k.tex", "k.csv", "k-2.tex", "k-2.csv", "k.pdf", "k-chart.csv"]
    assert set(tmp_path.iterdir()) == {*files, tmp_path / "mine.tex"}
    assert (tmp_path / "mine.tex").read_text() == "mine"
    assert "Warning: Unconverged. Source" in files[2].read_text()
    with pytest.raises(ls.InputError, match="no table or chart"):
        ls.Result().save(tmp_path)


@pytest.mark.parametrize(("out", "message"), [("s3://bucket/x", "URL"), ("file/below", "is a file")])
def test_a_bad_folder_is_refused_before_the_work(out, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    result = run("solve", "no-such-model", "--out", out, "--json")
    assert result.exit_code == 2
    assert message in json.loads(result.stdout)["error"]
