"""Write the mpmath reference tables in tests/data. Takes a few minutes, and does not use anomd.

    python tests/support/make_distribution_references.py

The variance-gamma law is integrated as a mixture of normals, a route that the library never takes.
Every row holds the logarithm of the smaller tail, and says which tail that is.
"""

import csv
import itertools
import math
from pathlib import Path

import mpmath as mp
from mpmath.calculus.quadrature import GaussLegendre
from scipy import special

mp.mp.dps = 40
COARSE, FINE = (GaussLegendre(mp.mp).calc_nodes(degree, mp.mp.prec) for degree in (3, 4))


def log_integral(log_f, peak, width, directions=(-1, 1), cliffs=()):
    """Log of the integral of exp(log_f), which falls away from near `peak`."""
    height = log_f(peak)
    cuts = {peak}
    for direction in directions:
        step = width
        while log_f(peak + direction * step) > height - 60:
            cuts.add(peak + direction * step)
            step *= 3
        cuts.add(peak + direction * step)
    cuts = sorted(cuts | {u for u in cliffs if min(cuts) < u < max(cuts)})

    def panel(a, b):
        middle, half = (a + b) / 2, (b - a) / 2
        coarse, fine = (
            half * mp.fsum(w * mp.exp(log_f(middle + half * u) - height) for u, w in nodes)
            for nodes in (COARSE, FINE)
        )
        return fine if abs(fine - coarse) < 1e-14 * width else panel(a, middle) + panel(middle, b)

    return height + mp.log(mp.fsum(itertools.starmap(panel, itertools.pairwise(cuts))))


def log_peak_integral(log_f, cliffs):
    low, high = mp.mpf(-300), mp.mpf(60)
    while high - low > 1e-14:
        middle = (low + high) / 2
        low, high = (middle, high) if log_f(middle + 1e-15) > log_f(middle) else (low, middle)
    width, height = mp.mpf(1), log_f(low)
    while min(log_f(low - width), log_f(low + width)) < height - 2:
        width /= 4
    return log_integral(log_f, low, width, cliffs=cliffs)


def log_tail(log_f, start, upper):
    """Log of the integral of exp(log_f) from `start` outwards."""
    direction, width = 1 if upper else -1, mp.mpf(1)
    while abs(log_f(start + direction * width) - log_f(start)) > 2:
        width /= 4
    return log_integral(log_f, start, width, [direction])


def gamma_tail(x, a):
    constant = mp.loggamma(a)
    return int(x > a), log_tail(lambda u: a * u - mp.exp(u) - constant, mp.log(x), x > a)


def beta_tail(odds, a, b):
    constant = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
    upper = odds > a / b
    return int(upper), log_tail(
        lambda u: a * u - (a + b) * mp.log(1 + mp.exp(u)) - constant, mp.log(odds), upper
    )


def log_normal_cdf(z):
    if abs(z) > 1e8:  # mpmath's erfc refuses the largest arguments
        return 0 if z > 0 else -z * z / 2 - mp.log(-z * mp.sqrt(2 * mp.pi)) - 1 / (z * z)
    return mp.log(mp.ncdf(z))


def variance_gamma(sigma, theta, nu, x):
    """Return (upper, log tail, log density) for c = 0."""
    sigma, theta, nu, x = map(mp.mpf, (sigma, theta, nu, x))
    k = 1 / nu
    constant = k * mp.log(k) - mp.loggamma(k)
    if sigma == 0:
        t = x / theta
        return *gamma_tail(k * t, k), constant + k * (mp.log(t) - t) - mp.log(x)

    def mixed(log_normal):
        def log_f(u):
            root = mp.exp(u / 2)
            z = (theta * root - x / root) / sigma
            return constant + k * (u - root * root) + log_normal(z, u)

        # With a small sigma the normal factor is nearly a step, at T = x / theta.
        cliffs = []
        if x * theta > 0:
            width = sigma / mp.sqrt(x * theta)
            cliffs = [mp.log(x / theta) + j * width for j in (-12, -4, 0, 4, 12)]
        return log_peak_integral(log_f, cliffs)

    log_unit = mp.log(sigma * mp.sqrt(2 * mp.pi))
    log_pdf = mixed(lambda z, u: -(z * z + u) / 2 - log_unit)
    for upper in (x > theta, x <= theta):
        log_p = mixed(lambda z, _, sign=1 if upper else -1: log_normal_cdf(sign * z))
        if log_p < -0.5:
            break
    return int(upper), log_p, log_pdf


def variance_gamma_rows():
    laws = [(0, 1), (1e-7, 1), (0.02, 1), (0.7, 1), (100, 1), (1.3, 0), (1.1, -0.6)]
    shapes = [1e-4, 0.1, 0.5, 0.8, 0.93, 1, 2.5, 7.3, 24.5, 33.1, 700, 3e4, 1e6]
    for k, (sigma, theta) in itertools.product(shapes, laws):
        q = math.sqrt(2 * sigma**2 * k + theta**2)
        large, small = (q + abs(theta)) / (2 * k), sigma**2 / (q + abs(theta))
        rise, fall = (large, small) if theta >= 0 else (small, large)
        spread = math.sqrt(sigma**2 + theta**2 / k)
        points = [theta + 0.3 * spread, theta - 0.6 * spread, 1e-7 * spread, 0.02 * spread]
        # Chernoff's bound puts these near tails of 1e-5 and 1e-300, and far beyond underflow.
        for depth in (9, 680, 1e5):
            reach = math.sqrt(2 * depth) * spread if k > 5 else 0
            points += [theta + max(reach, depth * rise), min(theta - reach, -depth * fall)]
            if theta > 0 and k > 5:
                points.append(theta * special.gammaincinv(k, math.exp(-min(depth, 690))) / k)
        for x in sorted({float(f"{x:.9g}") for x in points}):
            if (sigma > 0 and abs(x) > 1e-25) or (sigma == 0 and x > 0):
                yield sigma, theta, 1 / k, x, *variance_gamma(sigma, theta, 1 / k, x)


def chi2_rows():
    for df in [1, 1.3, 2, 3, 9, 29.5, 50, 199, 201, 3001, 1e6, 1e10]:
        near = [df + z * math.sqrt(2 * df) for z in (-35, -8, -3.1, -0.5, 0, 0.4, 2.9, 3.1, 8, 35)]
        for x in [*near, 1e-200, 1e-9 * df, 0.2 * df, 3 * df, df + 500, df + 1500, df + 2e10]:
            if x > 0:
                yield x, df, *gamma_tail(mp.mpf(x) / 2, mp.mpf(df) / 2)


def beta_rows():
    """`side` is x if it is positive, and otherwise minus the rest, 1 - x."""
    shapes = [0.5, 1, 3.7, 25, 4000, 1e7, 1e10]
    for a, b in itertools.product(shapes, shapes):
        spread = math.sqrt(1 / a + 1 / b)
        for shift in [z * spread for z in (-30, -3, -0.2, 0.5, 4, 30)] + [-200, 200]:
            odds = a / b * math.exp(shift)
            side = odds / (1 + odds) if odds < 1 else -1 / (1 + odds)
            small = mp.mpf(abs(side))
            odds = small / (1 - small) if side > 0 else (1 - small) / small
            yield side, a, b, *beta_tail(odds, mp.mpf(a), mp.mpf(b))


def write(name, header, rows):
    with (Path(__file__).parents[1] / "data" / f"{name}.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(header.split())
        table.writerows([repr(float(v)).removesuffix(".0") for v in row] for row in rows)


if __name__ == "__main__":
    write("chi2", "x df upper log_tail", chi2_rows())
    write("beta", "side a b upper log_tail", beta_rows())
    write("variance_gamma", "sigma theta nu x upper log_tail log_pdf", variance_gamma_rows())
