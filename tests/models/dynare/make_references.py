"""Store Dynare's own answers for the test files and the examples. It needs Octave and Dynare.

python tests/models/dynare/make_references.py [FILE...]
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
FILES = [*sorted(HERE.glob("files/*.mod")), *sorted(HERE.parents[2].glob("examples/*.mod"))]
# Dynare's default tolerance for the steady state is too loose to test against.
ENDING = """
options_.solve_tolx = 1e-18;
steady(tolf=1e-12, maxit=500);
stoch_simul(order=1, irf=12, nograph, noprint, irf_plot_threshold=0);
verbatim;
out_ = fopen('answers.txt', 'w');
fprintf(out_, 'version %s\\n', dynare_version());
for i_ = 1:M_.orig_endo_nbr
  fprintf(out_, 'steady_state %s %.17g\\n', M_.endo_names{i_}, oo_.dr.ys(i_));
  fprintf(out_, 'sd %s %.17g\\n', M_.endo_names{i_}, sqrt(oo_.var(i_, i_)));
  for j_ = find(diag(M_.Sigma_e))'
    path_ = sprintf(' %.12g', oo_.irfs.([M_.endo_names{i_} '_' M_.exo_names{j_}]));
    fprintf(out_, 'irf %s:%s%s\\n', M_.exo_names{j_}, M_.endo_names{i_}, path_);
  end
end
fclose(out_);
end;
"""
PATH_ENDING = """
verbatim;
assert(oo_.deterministic_simulation.status == 1);
out_ = fopen('answers.txt', 'w');
fprintf(out_, 'version %s\\n', dynare_version());
for i_ = 1:M_.orig_endo_nbr
  path_ = sprintf(' %.12g', oo_.endo_simul(i_, M_.maximum_lag + (1:options_.periods)));
  fprintf(out_, 'path %s%s\\n', M_.endo_names{i_}, path_);
end
fclose(out_);
end;
"""


def dynare_answers(file):
    with tempfile.TemporaryDirectory() as folder:
        for sibling in file.parent.iterdir():
            if sibling.suffix in (".inc", ".m", ".mat"):
                shutil.copy(sibling, folder)
        text, _, last = file.read_text().partition("\nstoch_simul")
        ending = ENDING.replace("order=1", "order=1, loglinear") if "loglinear" in last else ENDING
        (Path(folder) / file.name).write_text(text + (ending if last else PATH_ENDING))
        command = ["octave", "--no-gui", "--eval", f"dynare {file.name} nostrict"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"Dynare failed on {file}:\n{done.stdout[-1500:]}{done.stderr[-1500:]}")
        first, *lines = (Path(folder) / "answers.txt").read_text().splitlines()
    answers = {"dynare": first.split()[1], "steady_state": {}, "sd": {}, "irf": {}}
    for kind, name, *texts in map(str.split, lines):
        values = [None if text == "NaN" else float(text) for text in texts]
        if kind == "irf":
            shock, variable = name.split(":")
            answers["irf"].setdefault(shock, {})[variable] = values
        elif kind == "path":
            answers.setdefault("path", {})[name] = values
        else:
            answers[kind][name] = values[0]
    return answers


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:]) if sys.argv[1:] else FILES:
        (HERE / "files" / f"{file.stem}.json").write_text(json.dumps(dynare_answers(file)) + "\n")
