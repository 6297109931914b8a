"""The functions and operators of expressions, by name and number of arguments."""

import math
import sys
from collections.abc import Callable
from typing import Any

import symengine as se

Expression = Any  # symengine has no type annotations.
Functions = dict[tuple[str, int], Callable[..., Expression]]


def either(condition: Expression, then: Expression = 1.0, otherwise: Expression = 0.0) -> Expression:
    return se.Piecewise((then, condition), (otherwise, True))


def truth(x: Expression) -> Expression:
    """One where x is not zero, and else zero."""
    return either(se.Eq(x, 0.0), 0.0, 1.0)


def power(base: Expression, exponent: Expression) -> Expression:
    if not base.is_Number:
        return base**exponent
    if exponent.is_Number:  # symengine would give (-2.0)^2.0 an imaginary part of rounding error.
        if float(exponent) % 1:
            return base**exponent
        return abs(base) ** exponent * (-1 if base < 0 and float(exponent) % 2 else 1)
    # symengine crashes the process on 2.0^a * 2.0^(1 - a), so no number may be the base of such a power.
    if base > 0:
        return se.exp(math.log(base) * exponent)
    return either(_is_finite(exponent), base, -1.0) ** exponent


def substituted(expression: Expression, replacements: dict[Expression, Expression]) -> Expression:
    """`xreplace`, safe where the base of a power becomes a number."""
    replacements = dict(replacements)
    for each in sorted(expression.atoms(se.Pow), key=lambda each: len(str(each))):
        base, exponent = (part.xreplace(replacements) for part in each.args)
        if base.is_Number:
            if not (base.is_real and math.isfinite(base)):
                return se.nan
            replacements[each] = power(se.RealDouble(float(base)), exponent)
    return expression.xreplace(replacements)


def _is_finite(x: Expression) -> Expression:
    return se.Le(se.Abs(x), sys.float_info.max)


def _is_number(x: Expression) -> Expression:
    return either(se.Le(0.0, x), 1.0, either(se.Lt(x, 0.0)))


def _normal_cdf(x: Expression, mean: Expression = 0.0, sd: Expression = 1.0) -> Expression:
    return 0.5 * se.erfc((mean - x) / sd / math.sqrt(2))


def _normal_pdf(x: Expression, mean: Expression = 0.0, sd: Expression = 1.0) -> Expression:
    return se.exp(-0.5 * ((x - mean) / sd) ** 2) / sd / math.sqrt(2 * math.pi)


def _normal_quantile(p: Expression, mean: Expression = 0.0, sd: Expression = 1.0) -> Expression:
    return mean + sd * se.Function("ndtri")(p)


SMOOTH: Functions = {
    **{
        (name, 1): getattr(se, name)
        for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
    },
    ("erf", 1): se.erf,
    ("erfc", 1): se.erfc,
    ("ln", 1): se.log,
    ("log10", 1): lambda x: se.log(x) / math.log(10),
    ("sqrt", 1): lambda x: x**0.5,
    ("cbrt", 1): lambda x: either(se.Lt(x, 0), -1.0, 1.0) * (x * x) ** (1 / 6),
    **{("normcdf", count): _normal_cdf for count in (1, 3)},
    **{("normpdf", count): _normal_pdf for count in (1, 3)},
}
KINKED: Functions = {
    ("abs", 1): lambda x: either(se.Lt(x, 0), -x, x),
    ("min", 2): lambda x, y: either(se.Lt(y, x), y, x),
    ("max", 2): lambda x, y: either(se.Gt(y, x), y, x),
}
JUMPING: Functions = {
    ("sign", 1): lambda x: either(se.Gt(x, 0)) - either(se.Lt(x, 0)),
    ("<", 2): lambda x, y: either(se.Lt(x, y)),
    (">", 2): lambda x, y: either(se.Gt(x, y)),
    ("<=", 2): lambda x, y: either(se.Le(x, y)),
    (">=", 2): lambda x, y: either(se.Ge(x, y)),
    ("==", 2): lambda x, y: either(se.Eq(x - y, 0.0)),
    **{(sign, 2): lambda x, y: truth(x - y) for sign in ("!=", "~=")},
}
# Dynare leaves these to MATLAB, so they have no place in the model block. A `Function` is one of
# scipy.special, which `Step` calls.
OF_MATLAB: Functions = {
    **{("norminv", count): _normal_quantile for count in (1, 3)},
    **{("logninv", count): lambda *given: se.exp(_normal_quantile(*given)) for count in (1, 3)},
    **{("logncdf", count): lambda x, *rest: _normal_cdf(se.log(x), *rest) for count in (1, 3)},
    **{("lognpdf", count): lambda x, *rest: _normal_pdf(se.log(x), *rest) / x for count in (1, 3)},
    **{(name, 1): se.Function(name) for name in ("erfinv", "erfcinv", "gamma")},
    ("log2", 1): lambda x: se.log(x) / math.log(2),
    ("power", 2): power,
    # What would be complex in MATLAB is NaN here.
    ("isreal", 1): _is_number,
    ("isnan", 1): lambda x: 1.0 - _is_number(x),
    ("isfinite", 1): lambda x: either(_is_finite(x)),
    ("isinf", 1): lambda x: _is_number(x) - either(_is_finite(x)),
    ("~", 1): lambda x: either(se.Eq(x, 0.0)),
    ("&", 2): lambda x, y: truth(x) * truth(y),
    ("|", 2): lambda x, y: truth(truth(x) + truth(y)),
}
