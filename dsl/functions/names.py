"""The names of the functions that a formula may call. They are known without loading sympy."""

_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_TRIGONOMETRIC = (*_CIRCULAR, *(f"{name}h" for name in _CIRCULAR))

FORMULA_FUNCTIONS = frozenset(
    [prefix + name for name in _TRIGONOMETRIC for prefix in ("", "a", "arc")]
    + ["abs", "max", "min", "maximum", "minimum", "pos", "neg", "sqrt", "square", "power"]
    + ["exp", "expm1", "log", "log1p", "log2", "log10", "erf", "erfc", "normcdf"]
    + ["gamma", "loggamma", "digamma", "lambertw"]
)
