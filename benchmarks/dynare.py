"""Beside Dynare under Octave, on Shimer's model. There are no rows without Dynare and Octave's optim package.

Each fit has 2 parameters, 3 moments, one start and 281,000 simulated months. Dynare matches unfiltered
moments of simulated data, so it is a reference for time and no second answer.
`python -m benchmarks.dynare` times each of its settings, to show that FASTEST is its best.
"""

import re
import shutil
import subprocess
import tempfile
import time
from functools import cache, partial
from pathlib import Path

import numpy as np

import laborsearch
from benchmarks.case import Case
from benchmarks.commands import environment, python

MONTHS, SAMPLES = 840, 335
MOMENTS = ("sd:unemployment", "sd:tightness", "sd:productivity")
FASTEST = "mode_compute=13, k_order_solver"
# Tightness is normalized to 1. With a numerical steady state, Dynare's derivatives in z come out as zero.
CLOSED_FORM = """steady_state_model;
p = 1; s = s_bar; f = mu; u = s/(s + f); v = u;
J = (1 - phi)*(1 - z)/(1 - beta*(1 - s - phi*f));
kappa = beta*f*J;
w = phi*(1 + kappa) + (1 - phi)*z;
end;"""
EXAMPLE = (Path(__file__).parents[1] / "examples" / "nash.mod").read_text()
SHIMER = re.sub(r"(?ms)^initval;.*?^end;", CLOSED_FORM, EXAMPLE)
SMM = """
varobs du dtheta dp;
estimated_params; z, 0.4, 0, 0.999; stderr e_p, 0.0056, 0.00001, 1; end;
matched_moments; du*du; dtheta*dtheta; dp*dp; end;
method_of_moments(mom_method=SMM, datafile='observations.m', order=1, weighting_matrix=['diagonal'],
    burnin=0, simulation_multiple={samples}, nograph, {setting});
"""


def octave(command: str, folder: str | None = None) -> subprocess.CompletedProcess[str]:
    arguments = ["octave", "--no-gui", "--quiet", "--eval", command]
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True)


def has_dynare(*packages: str) -> bool:
    check = "".join(f"pkg load {name}; " for name in packages) + "exit(!exist('dynare'))"
    return shutil.which("octave") is not None and octave(check).returncode == 0


def dynare(text: str, observations: str = "") -> str:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "shimer.mod").write_text(text)
        (Path(folder) / "observations.m").write_text(observations)
        done = octave("dynare shimer.mod", folder)
    if done.returncode:
        raise RuntimeError(f"Dynare failed:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
    return done.stdout


@cache
def shimer() -> type[laborsearch.Model]:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "shimer.mod").write_text(SHIMER)
        return laborsearch.load_model(file)


@cache
def observations() -> str:
    model = shimer()(z=0.95)
    series, steady = model.simulate(quarters=MONTHS // 3).series, model.steady_state()
    names = {"du": "unemployment", "dtheta": "tightness", "dp": "productivity"}
    return "".join(
        f"{key} = {np.log(series[name][0] / steady[name]).tolist()}';\n" for key, name in names.items()
    )


def dynare_smm(setting: str = FASTEST) -> str:
    text = re.split(r"(?m)^stoch_simul", SHIMER)[0]
    logs = "du = log(u/steady_state(u)); dtheta = log(v/u); dp = log(p);"
    text = text.replace("\nmodel;", f"\nvar du dtheta dp;\nmodel;\n{logs}")
    # Dynare estimates a shock's size only under the shock's own name.
    text = text.replace("sd_p*sqrt(1 - rho_p^2)", "0.0056")
    return dynare(text + SMM.format(samples=SAMPLES, setting=setting), observations())


def fit(model: str | type[laborsearch.Model], *free: str) -> dict[str, float]:
    home = environment()["LABORSEARCH_HOME"]
    return dict(
        laborsearch.fit(model, moments=MOMENTS, free=free, samples=SAMPLES, starts=1, home=home).estimates
    )


solve_mp = partial(python, "-m", "laborsearch", "solve", "mp")
FITS = {
    "`mp`": lambda: fit("mp", "benefit", "productivity_amplitude"),
    "Shimer's .mod file": lambda: fit(shimer(), "z", "sd_p"),
}
ROWS = [
    Case(
        name="`solve mp`, the whole process",
        baseline_name="Dynare's whole process on Shimer's model",
        ours=solve_mp,
        baseline=partial(dynare, SHIMER),
        target=1,
        warm_up=solve_mp,
    ),
    *(
        Case(
            name=f"`fit` on {name}",
            baseline_name="Dynare's fastest SMM setting",
            ours=work,
            baseline=dynare_smm,
            target=30,
            warm_up=lambda work=work: (work(), observations()),
        )
        for name, work in FITS.items()
    ),
]
# Dynare's least squares, mode_compute=13, needs the optim package.
CASES = ROWS if has_dynare("optim") else []

if __name__ == "__main__":
    for optimizer in (4, 8, 13):
        for solver in (", k_order_solver", ""):
            began, setting = time.perf_counter(), f"mode_compute={optimizer}{solver}"
            try:
                dynare_smm(setting)
            except RuntimeError:
                print(f"{setting}: failed")
            else:
                print(f"{setting}: {time.perf_counter() - began:.1f} s")
