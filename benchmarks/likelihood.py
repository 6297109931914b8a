"""The likelihood and the sampler beside Dynare under Octave, in CPU time. MATLAB is not measured.

Dynare's likelihood is timed inside Octave, without its start. For effective draws, both sides count the
search for the mode, and the smallest bulk ESS by arviz-stats. Dynare runs one chain of 10,000 at the file's
own scale and drops the first 2,000.
"""

import re
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.io import savemat

from benchmarks.dynare import has_dynare, octave
from laborsearch.estimation.likelihood.estimate import Options, estimate, prepare
from laborsearch.estimation.likelihood.solver import Solver
from laborsearch.models.dynare.model import DynareModel, class_of
from laborsearch.models.dynare.prepared import Source

FILES = Path(__file__).parents[1] / "tests" / "estimation" / "likelihood" / "files"
MOST_BYTES = 10**9
ONE_LIKELIHOOD = """
estimation(datafile='observations.mat', mode_compute=0, mh_replic=0, plot_priors=0, nograph) {first};
verbatim;
x = get_all_parameters(estim_params_, M_); limits = prior_bounds(bayestopt_, options_.prior_trunc);
options_.qz_criterium = 1 - 1e-6; seconds = inf;
for turn = 1:5
  began = cputime;
  for call = 1:20
    value = dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, limits, oo_);
  end
  seconds = min(seconds, (cputime - began) / 20);
end
dlmwrite('answer.csv', [seconds, -value]);
end;
"""
ONE_CHAIN = """
began = cputime;
estimation(datafile='observations.mat', mode_compute=4, mh_replic=10000, mh_nblocks=1, mh_jscale=0.55,
    plot_priors=0, nograph, nodiagnostic) {first};
verbatim;
seconds = cputime - began; load('model/metropolis/model_mh1_blck1.mat');
dlmwrite('answer.csv', [seconds * ones(1, columns(x2)); x2(2001:end, :)]);
end;
"""


def model_of(text: str) -> DynareModel:
    return class_of(Source(text=text, file="model.mod", name="model"))()


def medium_model() -> str:
    """Of Smets and Wouters' size: 40 variables, 20 states, 12 leads, 7 shocks and 36 estimated parameters.

    As there, four of the seven observables are growth rates, so that the filter is slow to settle.
    """

    def each(pattern: str, count: int) -> str:
        return " ".join(
            pattern.format(i=i, shock=i % 7, own=i % 12, next=(i + 1) % 12, slope=i % 10)
            for i in range(count)
        )

    return f"""
var k {each("x{i}", 7)} {each("f{i}", 12)} {each("m{i}", 13)} {each("y{i}", 7)};
varexo {each("e{i}", 7)};
parameters {each("rho{i}", 7)} {each("a{i}", 12)} {each("c{i}", 10)};
{each("rho{i} = 0.8;", 7)} {each("a{i} = 0.5;", 12)} {each("c{i} = 0.1;", 10)}
model(linear);
k = 0.95*k(-1) + 0.05*m12;
{each("x{i} = rho{i}*x{i}(-1) + e{i};", 7)}
{each("f{i} = 0.8*a{i}*f{i}(+1) + 0.8*(1 - a{i})*f{i}(-1) + c{slope}*m{i} + x{shock};", 12)}
{each("m{i} = 0.7*f{next} - 0.3*f{own} - 0.1*k(-1);", 13)}
{each("y{i} = f{i} - f{i}(-1);", 4)} y4 = f4; y5 = f5; y6 = f6;
end;
varobs {each("y{i}", 7)};
estimated_params;
{each("stderr e{i}, inv_gamma_pdf, 0.5, 2;", 7)}
{each("rho{i}, beta_pdf, 0.8, 0.1;", 7)}
{each("a{i}, beta_pdf, 0.5, 0.1;", 12)}
{each("c{i}, gamma_pdf, 0.1, 0.03;", 10)}
end;
"""


def dynare(text: str, data: pd.DataFrame, commands: str) -> np.ndarray:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.mod").write_text(text + commands.format(first=data.columns[0]))
        savemat(folder / "observations.mat", {name: data[[name]].to_numpy() for name in data})
        done = octave("dynare model.mod", name)
        if done.returncode:
            raise RuntimeError(f"Dynare failed:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
        return np.loadtxt(folder / "answer.csv", delimiter=",")


def one_likelihood(text: str, data: pd.DataFrame) -> tuple[float, float, float]:
    """Our seconds, Dynare's, and the gap in the log posterior. Ours are over a batch of prior draws."""
    posterior, seconds = prepare(model_of(text), data, Options())[0], []
    points = posterior.priors.draw(500, np.random.default_rng(0))
    points = points[np.isfinite(posterior.log_density(points))]
    for _ in range(5):
        began = time.process_time()
        posterior.log_density(points)
        seconds.append((time.process_time() - began) / len(points))
    theirs, value = dynare(text, data, ONE_LIKELIHOOD)
    return min(seconds), theirs, abs(value - posterior.log_density(posterior.solver.start[None])[0])


def one_effective_draw(text: str, data: pd.DataFrame) -> tuple[float, float, float]:
    """The gap is the largest between the posterior means, in standard deviations."""
    began = time.process_time()
    fit = estimate(model_of(text), data)
    ours = (time.process_time() - began) / min(fit.ess.values())
    (seconds, *_), *draws = dynare(text, data, ONE_CHAIN)
    ess = min(float(array_stats.ess(column[None])) for column in np.transpose(draws))
    return ours, seconds / ess, ((fit.draws.mean() - np.mean(draws, axis=0)) / fit.draws.std()).abs().max()


def main() -> int:
    if not has_dynare():
        print("The likelihood's rows need Octave and Dynare.")
        return 0
    lubik = (
        re.split(r"(?m)^estimation", (FILES / "lubik.mod").read_text())[0],
        pd.read_csv(FILES / "lubik_data.csv"),
    )
    solver = Solver(model_of(medium_model()))
    simulated = solver.solve(solver.start).observed.simulate(periods=230, samples=1, seed=0)[..., 0]
    medium = medium_model(), pd.DataFrame(simulated.T).add_prefix("y")
    print("\n| Work | Ours, CPU ms | Dynare on Octave, CPU ms | Ratio | Target | Our MB | Gap | Outcome |")
    print("|---|--:|--:|--:|--:|--:|--:|---|")
    outcomes = []
    for name, work, inputs, target, tolerance in (
        ("One likelihood, lubik.mod", one_likelihood, lubik, 150, 1e-3),
        ("One likelihood, a model of Smets and Wouters' size", one_likelihood, medium, 20, 1e-3),
        ("One effective draw, lubik.mod, set-up included", one_effective_draw, lubik, 500, 1),
    ):
        ours, theirs, gap = work(*inputs)
        peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        met = theirs / ours >= target and peak <= MOST_BYTES
        outcomes.append("ANSWERS DIFFER" if not gap <= tolerance else "met" if met else "missed")
        print(
            f"| {name} | {1e3 * ours:.3g} | {1e3 * theirs:,.1f} | {theirs / ours:,.0f} | {target} "
            f"| {peak / 1e6:.0f} | {gap:.0e} | {outcomes[-1]} |",
            flush=True,
        )
    return int(set(outcomes) != {"met"})
