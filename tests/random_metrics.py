"""Random smooth black holes, each as a formula, as a Python function and as a rounded table."""

import re
from dataclasses import dataclass

import numpy as np

# Each is added to 1 − 2/r, with a size a and a length b.
TERMS = [
    ("a/r^2", lambda r, a, b: a / r**2, (-0.5, 0.995)),
    ("a/r^3", lambda r, a, b: a / r**3, (-0.5, 1.1)),
    ("2 a/(r (r^3 + a))", lambda r, a, b: 2 * a / (r * (r**3 + a)), (0.05, 1.15)),
    ("a exp(-r/b)/r", lambda r, a, b: a * np.exp(-r / b) / r, (-1, 1)),
    ("a exp(-(r/b)^2)/r", lambda r, a, b: a * np.exp(-((r / b) ** 2)) / r, (-1, 1)),
    ("a/(r^2 + b^2)", lambda r, a, b: a / (r**2 + b**2), (-1, 1)),
    ("a/(r (1 + exp((r - 3)/b)))", lambda r, a, b: a / (r * (1 + np.exp((r - 3) / b))), (0, 0.3)),
    ("a log(r)/r^3", lambda r, a, b: a * np.log(r) / r**3, (-0.5, 0.5)),
]


@dataclass
class Metric:
    formula: str
    function: object
    rows: np.ndarray
    formats: tuple

    def save(self, path):
        np.savetxt(path, np.column_stack([self.rows, self.function(self.rows)]), fmt=self.formats)
        return path


def random_metric(seed):
    rng = np.random.default_rng(seed)
    text, term, sizes = TERMS[seed % len(TERMS)]
    a, b = rng.uniform(*sizes), rng.uniform(0.4, 2)

    def function(r):
        with np.errstate(over="ignore"):
            return 1 - 2 / r + term(r, a, b)

    start, stop = rng.uniform(0.4, 1), rng.choice([15, 30, 100])
    count = int(10 ** rng.uniform(1.7, 3.7))
    rows = [
        np.linspace(start, stop, count),
        np.geomspace(start, stop, count),
        start + np.cumsum([0, *rng.uniform(0.3, 1.7, count)]) * stop / count,
    ][rng.integers(3)]
    digits = rng.choice(["%.4f", "%.5f", "%.6f", "%.8f", "%.5g", "%.3e", "%.7g", "%.17g"])
    formats = rng.choice(["%.4f", "%.6f", "%.17g"]), digits
    formula = "1 - 2/r + " + re.sub(r"\b[ab]\b", lambda m: f"({(a, b)[m[0] == 'b']!r})", text)
    return Metric(formula, function, rows, formats)
