// The modified Bessel function K. It is kept in logarithms, because K itself overflows at K_200(1)
// and underflows at K_0(750).
#pragma once

namespace anomd::detail {

/// Debye's expansion holds to rounding once hypot(order, y) reaches this.
inline constexpr double debye_radius = 30;

/// K_v(y) over its leading term sqrt(π / 2h) e^-h ((v + h) / y)^v, where h = hypot(v, y).
double debye_series(double v, double h);

/// log(e^y (y / 2)^v K_v(y)) for v > -1/2 and y >= 0. It is infinite at y = 0 for v <= 0.
double log_scaled_bessel_k(double v, double y);

}  // namespace anomd::detail
