"""Solve damaged copies of valid files, and random formulas. A crash ends this process, and not the tests'.

python tests/models/dynare/mutate.py FOLDER COUNT
"""

import faulthandler
import json
import math
import random
import re
import shutil
import sys
import warnings
from pathlib import Path

from laborsearch import LaborSearchError
from laborsearch.api.model_files import load_model

HERE = Path(__file__).parent
SOURCES = sorted(
    [*HERE.glob("files/*.mod"), *HERE.glob("files/*.m"), *HERE.parents[2].glob("examples/*.mod")]
)
TOKENS = re.compile(r"\w+|\s+|.")
INTRUDERS = [
    *"()[]{};,.:=^#@'\"$%-~&0\n\0",
    *("end;", "1e308", "(-99)", "/0", "@{", "/*", "log(", "var ", "@#else\n", "\nif 1\n", "\nelse\n", "NaN"),
    *("\nreturn\n", "\nsteady;\n", "\nfor n = 1:2\n", "^rho", "max(", "\nload x\n"),
]
ATOMS = [
    "a",
    "b",
    "y",
    "y(-1)",
    "(y - y(-1) + 2)",
    "(a - a)",
    "(1 - a)",
    "0",
    "1",
    "2",
    "(-2)",
    ".5",
    "1e-200",
]
FORMS = [
    *("({}+{})", "({}-{})", "{}*{}", "{}/({})", "({})^({})", "({0})^({1})*({0})^(1-({1}))", "max({},{})"),
    *("exp({})*{}", "log({})+{}", "steady_state({}*{})", "abs({})^({})", "normcdf({},{},a)", "sqrt({}*{})"),
]
MODEL = "var y x; varexo e; parameters a b; a=.5; b=2; model; y=1+y(-1)/2+e; x={}; end; initval; y=2; end;"


def mutated(text, rng):
    tokens = TOKENS.findall(text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(tokens))
        choices = [[], [tokens[at]] * 2, [rng.choice(tokens)], [tokens[at], rng.choice(INTRUDERS)]]
        tokens[at : at + 1] = rng.choice(choices)
    return "".join(tokens)


def formula(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(ATOMS)
    return rng.choice(FORMS).format(formula(rng, depth - 1), formula(rng, depth - 1))


def solves(file):
    try:
        solution = load_model(file)().solve()
    except LaborSearchError as error:
        if not re.search(rf"{file.stem}|\.inc", str(error)):
            raise
        return False
    assert solution.residual < 1e-5
    assert all(sd is None or 0 <= sd < math.inf for sd in solution.sd.values())
    json.dumps(solution.to_dict(), allow_nan=False)
    return True


def main(folder, count):
    """Prints how many copies of each file solve. After a failure, the copy at fault is left in `folder`."""
    shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)
    rng, solved = random.Random(count), {}
    for source in SOURCES:
        text, model = source.read_text(), folder / f"{source.stem.removesuffix('_steadystate')}.mod"
        solved[source.name] = 0
        for _ in range(count):
            (folder / source.name).write_text(mutated(text, rng))
            solved[source.name] += solves(model)
        (folder / source.name).write_text(text)
    solved["formula.mod"] = 0
    for _ in range(5 * count):
        (folder / "formula.mod").write_text(MODEL.format(formula(rng, 3)))
        solved["formula.mod"] += solves(folder / "formula.mod") / 5
    print(json.dumps(solved))


if __name__ == "__main__":
    faulthandler.enable()
    warnings.simplefilter("error")
    main(Path(sys.argv[1]), int(sys.argv[2]))
