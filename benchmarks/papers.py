"""The simulation tables of Elamir's two papers of 2015, regenerated beside the printed figures.

    python benchmarks/papers.py

Each cell reads "ours (printed)". Ours are from 100,000 data sets, the papers' from 10,000. A
variance is NaN where some data set has an infinite R.
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy import stats

import anomd
from studies import print_table

# One-way paper, Tables 2 and 3: n, G, then mean, variance, skewness and kurtosis of each part.
MOMENTS = {
    "mean": """
        30 3 2.058 4.013 1.685 6.672 27.980 17.842 0.104 3.081
        50 5 4.047 8.112 1.289 5.271 46.001 29.870 0.081 3.073
        80 8 7.042 13.84 0.973 4.325 73.011 47.085 0.030 3.051
        100 10 9.031 18.11 0.881 4.050 90.974 60.712 0.016 3.031
        150 15 14.02 27.83 0.652 3.671 135.98 87.834 0.012 3.019
        45 3 2.015 4.032 1.709 6.932 42.940 26.03 0.052 3.051
        75 5 4.021 7.987 1.302 5.328 70.897 42.97 0.045 3.039
        120 8 7.032 13.98 0.975 4.271 113.01 67.84 0.031 3.024
        150 10 9.023 18.05 0.896 3.747 140.81 86.06 0.018 3.015
        225 15 14.02 27.95 0.721 3.671 211.07 128.88 0.011 3.010
        75 3 2.004 4.10 1.88 7.91 72.97 41.33 0.053 3.036
        125 5 3.998 8.03 1.265 5.131 120.96 69.22 0.050 3.024
        200 8 7.010 13.95 0.991 4.371 193.07 111.76 0.023 3.022
        250 10 9.030 18.18 0.910 3.984 240.88 135.37 0.022 3.011
        375 15 14.04 27.98 0.705 3.766 360.89 200.83 0.018 3.007""",
    "median": """
        30 3 2.277 5.121 1.700 7.101 27.755 18.293 0.090 3.081
        50 5 4.501 10.10 1.170 5.332 45.620 30.652 0.063 3.056
        80 8 7.754 17.80 0.976 4.493 72.384 49.307 0.031 3.050
        100 10 9.961 22.13 0.773 3.715 90.168 63.336 0.020 3.034
        150 15 15.37 35.95 0.628 3.556 135.02 90.886 0.013 3.016
        45 3 2.214 5.1960 1.745 7.078 42.772 26.354 0.048 3.084
        75 5 4.440 10.311 1.252 5.317 70.561 44.378 0.035 3.067
        120 8 7.747 17.766 0.966 4.456 112.39 71.199 0.030 3.049
        150 10 9.943 22.819 0.803 3.955 140.02 89.325 0.028 3.035
        225 15 15.42 36.406 0.683 3.658 209.96 132.33 0.020 3.019
        75 3 2.254 5.390 1.831 8.017 72.885 42.469 0.043 3.064
        125 5 4.450 10.340 1.218 5.056 120.70 70.175 0.031 3.070
        200 8 7.724 17.871 0.953 4.231 192.18 112.12 0.027 3.055
        250 10 9.908 23.120 0.835 3.850 240.08 137.74 0.021 3.021
        375 15 15.47 37.212 0.687 3.683 359.53 211.95 0.019 3.001""",
}
# Block paper, Table 2: B, then the mean of each part for G = 3, 5, 7, 10.
DIVISORS = {
    "mean": """
        5 4.166 4.11 4.08 4.07 2.11 4.15 6.18 9.24 8.45 16.45 24.50 36.54
        10 9.230 9.19 9.07 9.03 2.06 4.09 6.11 9.11 18.48 36.60 54.68 81.75
        15 14.11 14.15 14.08 14.02 1.98 4.08 6.05 9.06 28.57 56.80 84.76 126.7
        20 19.30 19.20 19.11 19.12 2.06 4.05 6.02 9.07 38.52 76.74 114.8 171.5
        30 29.29 29.17 29.12 29.09 2.05 4.01 6.02 8.99 58.72 116.8 174.8 261.8
        50 49.30 49.12 49.13 49.07 2.02 3.99 6.02 8.99 98.70 197.0 294.8 441.6
        100 99.35 99.12 99.15 99.11 1.99 4.01 5.95 9.02 198.7 397.2 594.5 892.1""",
    "median": """
        5 4.17 4.15 4.13 4.13 2.15 4.13 6.19 9.20 8.15 16.20 24.23 36.12
        10 9.12 9.21 9.15 9.11 2.10 4.10 6.12 9.08 18.16 36.11 54.10 81.27
        15 14.20 14.16 14.13 14.10 2.05 4.09 6.07 9.10 28.12 56.17 84.17 126.6
        20 19.81 19.15 19.10 19.05 2.07 4.07 6.04 9.06 38.23 76.10 114.3 171.32
        30 29.18 29.16 29.12 29.07 2.06 4.02 6.01 9.03 58.27 116.3 174.4 261.25
        50 49.30 49.16 49.13 49.12 2.03 4.01 6.03 8.97 97.9 196.3 294.3 441.27
        100 99.23 99.06 99.08 99.17 2.01 3.99 5.97 9.03 198.1 396.2 594.4 891.58""",
}
# Its Tables 5 and 6: B, then the critical R of blocks and of treatments for G = 3, 4, 5, 8, 10.
POINTS = {
    ("mean", 0.95): """
        10 3.01 2.58 2.50 2.26 2.25 4.41 3.46 3.08 2.48 2.25
        15 2.40 2.23 2.14 1.98 1.92 3.90 3.27 2.86 2.38 2.17
        20 2.12 2.00 1.92 1.83 1.77 3.78 3.15 2.81 2.31 2.15
        25 1.99 1.86 1.78 1.73 1.70 3.76 3.10 2.81 2.29 2.14
        30 1.84 1.76 1.70 1.65 1.64 3.73 3.08 2.78 2.28 2.11
        50 1.61 1.55 1.51 1.48 1.48 3.54 3.00 2.75 2.21 2.10
        100 1.40 1.38 1.34 1.33 1.32 3.42 2.99 2.73 2.20 2.10""",
    ("mean", 0.99): """
        10 4.25 3.93 3.60 3.13 3.18 7.50 6.20 4.77 3.50 3.07
        15 3.94 3.17 2.80 2.63 2.49 6.99 5.24 4.40 3.28 2.88
        20 2.87 2.64 2.48 2.26 2.23 6.34 4.81 4.22 3.20 2.85
        25 3.00 2.35 2.25 2.14 2.08 6.23 4.74 4.15 3.10 2.84
        30 2.33 2.19 2.17 2.00 2.00 5.83 4.84 4.14 3.10 2.82
        50 1.96 1.88 1.80 1.74 1.72 5.65 4.65 4.05 3.07 2.77
        100 1.59 1.58 1.53 1.49 1.48 5.53 4.45 3.98 3.06 2.72""",
    ("median", 0.95): """
        10 2.73 2.36 2.27 2.04 2.02 3.79 3.02 2.69 2.17 2.02
        15 2.17 1.98 1.95 1.81 1.78 3.44 2.90 2.62 2.13 1.96
        20 1.96 1.81 1.76 1.67 1.64 3.31 2.79 2.51 2.10 1.94
        25 1.79 1.70 1.67 1.58 1.56 3.29 2.70 2.50 2.06 1.94
        30 1.70 1.64 1.58 1.52 1.52 3.25 2.69 2.48 2.05 1.91
        50 1.51 1.45 1.43 1.39 1.37 3.12 2.65 2.43 2.03 1.91
        100 1.33 1.31 1.29 1.26 1.25 3.03 2.62 2.42 2.02 1.90""",
    ("median", 0.99): """
        10 3.99 3.36 3.28 2.74 2.72 6.35 4.79 4.21 3.08 2.64
        15 3.12 2.68 2.56 2.32 2.28 5.90 4.64 3.99 2.84 2.61
        20 2.69 2.42 2.20 2.08 2.02 5.40 4.37 3.61 2.83 2.56
        25 2.38 2.15 2.07 1.91 1.89 5.24 4.11 3.50 2.77 2.51
        30 2.19 2.00 1.95 1.81 1.78 5.23 4.06 3.49 2.74 2.46
        50 1.81 1.72 1.65 1.60 1.60 4.82 3.87 3.48 2.72 2.46
        100 1.49 1.47 1.44 1.40 1.40 4.77 3.85 3.47 2.69 2.45""",
}
# Its Table 7: B, then the variance of both ratios for G = 3, 5, 7, 10.
VARIANCES = {
    "mean": """
        10 1.132 0.572 0.417 0.410 3.482 1.124 0.629 0.391
        20 0.313 0.213 0.198 0.182 1.997 0.831 0.576 0.356
        30 0.188 0.141 0.124 0.120 1.816 0.800 0.545 0.345
        50 0.100 0.081 0.073 0.070 1.662 0.761 0.509 0.344
        100 0.048 0.039 0.035 0.034 1.570 0.777 0.505 0.352""",
    "median": """
        10 0.893 0.377 0.319 0.292 2.496 0.751 0.445 0.274
        20 0.270 0.152 0.139 0.123 1.473 0.601 0.396 0.245
        30 0.135 0.098 0.880 0.079 1.253 0.556 0.361 0.237
        50 0.071 0.056 0.051 0.046 1.129 0.527 0.361 0.235
        100 0.034 0.027 0.025 0.023 1.044 0.522 0.350 0.237""",
}
SETS = 100_000


@functools.cache
def block_draws(blocks: int, treatments: int, center: str) -> anomd.NullDraws:
    shape = blocks, treatments
    return anomd.simulate_null(shape=shape, measure="mad", center=center, n_resamples=SETS)


def beside(ours: list[float], printed: list[str]) -> list[str]:
    return [f"{own:.4g} ({theirs})" for own, theirs in zip(ours, printed, strict=True)]


def lines(table: str) -> list[list[str]]:
    return [line.split() for line in table.strip().splitlines()]


def print_moments(center: str) -> None:
    rows = []
    for n, groups, *printed in lines(MOMENTS[center]):
        sizes = [int(n) // int(groups)] * int(groups)
        draws = anomd.simulate_null(sizes=sizes, center=center, n_resamples=SETS)
        ours = [
            moment
            for x in (draws.between, draws.within)
            for moment in (x.mean(), x.var(), stats.skew(x), stats.kurtosis(x) + 3)
        ]
        rows.append([n, groups, *beside(ours, printed)])
    print(f"ANOMD about the {center}: moments of the parts\n")
    names = ("mean", "variance", "skewness", "kurtosis")
    print_table(["n", "G", *(f"{p} {name}" for p in ("between", "within") for name in names)], rows)


def print_blocks(title: str, table: str, center: str, fields: list[str], summary: Callable) -> None:
    widths = (3, 4, 5, 8, 10) if len(lines(table)[0]) == 11 else (3, 5, 7, 10)
    cells = [(field, width) for field in fields for width in widths]
    rows = []
    for blocks, *printed in lines(table):
        ours = [summary(getattr(block_draws(int(blocks), g, center), field)) for field, g in cells]
        rows.append([blocks, *beside(ours, printed)])
    print(f"ANOMAD about the {center}: {title}\n")
    print_table(["B", *(f"{field}, G = {width}" for field, width in cells)], rows)


if __name__ == "__main__":
    ratios = ["block_statistic", "statistic"]
    for center in MOMENTS:
        print_moments(center)
        print_blocks(
            "divisors", DIVISORS[center], center, ["block", "treatment", "within"], np.mean
        )
        print_blocks("variances of R", VARIANCES[center], center, ratios, np.var)
    for (center, level), table in POINTS.items():
        quantile = functools.partial(np.quantile, q=level, method="inverted_cdf")
        print_blocks(f"{level:.0%} points", table, center, ratios, quantile)
