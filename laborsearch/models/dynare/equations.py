"""A file's equations, differentiated once and compiled for the solvers."""

from collections.abc import Container, Iterable, Sequence

import numpy as np

from laborsearch.models.dynare.expressions import Compiled, Dated, dated_in
from laborsearch.models.dynare.modfile import Equation, ModFile
from laborsearch.models.solvers.equations import Equations, Terms


def equations_of(mod: ModFile, mapped: Iterable[Equation]) -> Equations:
    rows = [*mod.equations, *mapped]
    terms, term_rows, derivatives = [], [], []
    for row, equation in enumerate(rows):
        moving = [each for each in dated_in(equation.expression) if each.name not in mod.parameters]
        own = [equation.expression.diff(each.symbol) for each in moving]
        Compiled([equation.expression, *own], equation.piece)  # So that a refusal names its line.
        terms += moving
        term_rows += [row] * len(moving)
        derivatives += own
    function = Compiled([*(each.expression for each in rows), *derivatives], rows[0].piece)

    return Equations(
        name=mod.file,
        names=mod.names,
        count=len(mod.variables),
        first_parameter=len(mod.variables) + len(mod.shocks),
        places=[each.piece.place for each in rows],
        excerpts=[each.piece.excerpt for each in rows],
        function=function,
        inputs=located(mod, function.inputs, mod.predetermined),
        terms=located(mod, terms, mod.predetermined),
        term_rows=np.array(term_rows, int),
    )


def located(mod: ModFile, names: Sequence[Dated], predetermined: Container[str] = ()) -> Terms:
    position = {name: index for index, name in enumerate(mod.names)}
    return Terms(
        columns=np.array([position.get(each.name, 0) for each in names], int),
        # A predetermined variable is dated a period earlier than it is written.
        shifts=np.array([(each.shift or 0) - (each.name in predetermined) for each in names], int),
        # steady_state(x) is x itself in the static equations, and a constant in the dynamic ones.
        moves=np.array([each.shift is not None for each in names], bool),
    )
