"""Print the variance-gamma law's largest errors against mpmath, by region, as Markdown.

The references are those of tests/support/make_distribution_references.py.
"""

from pathlib import Path

import numpy as np

from anomd import VarianceGamma

REFERENCES = Path(__file__).parents[1] / "tests/data/variance_gamma.csv"
LONG = 1024  # from this many points on, tails are interpolated


def errors(row: np.ndarray) -> list[float]:
    """Relative errors: of the value down to 1e-300, and of its logarithm beyond."""
    sigma, theta, nu, x, upper, log_tail, log_pdf = row
    law = VarianceGamma(0, sigma, theta, nu)
    tail, quantile = (law.logsf, law.isf) if upper else (law.logcdf, law.ppf)
    pairs = [(law.logpdf(x), log_pdf), (tail(x), log_tail), (tail([x] * LONG)[0], log_tail)]
    if log_tail < np.log(1e-300):
        return [abs(found / exact - 1) for found, exact in pairs] + [np.nan]
    # Near x = 0, the scale of a quantile's error is the distance over which the tail changes.
    scale = max(abs(x), np.exp(log_tail - log_pdf))
    missed = abs(quantile(np.exp(log_tail)) - x) / scale
    return [abs(found - exact) for found, exact in pairs] + [missed]


def main() -> None:
    table = np.loadtxt(REFERENCES, delimiter=",", skiprows=1)
    found = np.array([errors(row) for row in table])
    k, digits = 1 / table[:, 2], -table[:, 5] / np.log(10)
    shapes = {
        "10⁻⁴ to ½": k < 0.5,
        "½ to 30": (k >= 0.5) & (k < 30),
        "30 to 10⁶": k >= 30,
    }
    depths = {
        "above 10⁻¹⁰": digits < 10,
        "to 10⁻³⁰⁰": (digits >= 10) & (digits <= 300),
        "beyond, in logs": digits > 300,
    }
    print("| shape 1/ν | smaller tail | points | density | tail | tail, long vector | quantile |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    for shape, of_shape in shapes.items():
        for depth, of_depth in depths.items():
            region = found[of_shape & of_depth]
            cells = ["–" if np.isnan(worst) else f"{worst:.0e}" for worst in region.max(axis=0)]
            print(f"| {shape} | {depth} | {len(region)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
