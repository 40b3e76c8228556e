// What a test keeps of its null distribution, so that its critical value can be found later.
//
// A `NullLaw` is plain data of one size, because tests are stored in arrays. Each kind of law has a
// struct here that names its numbers; `null_law` packs that struct and `parameters_of` unpacks it.
#pragma once

#include <cassert>
#include <cstring>
#include <type_traits>

#include "anomd/result.hpp"

namespace anomd {

/// A distribution whose critical value is known already.
struct KnownLaw {
  static constexpr NullLaw::Kind kind = NullLaw::Kind::known;
  double critical_value;
};

/// The variance-gamma limit of a sum of products of mean weights and mean values.
struct ProductLaw {
  static constexpr NullLaw::Kind kind = NullLaw::Kind::product;
  double alpha;
  double rank;         ///< The effect's degrees of freedom.
  double freedom;      ///< The total's degrees of freedom.
  double rho_squared;  ///< The squared correlation of the weights and the values.
  double ratio;        ///< The statistic is ratio·effect/within.
};

struct FLaw {
  static constexpr NullLaw::Kind kind = NullLaw::Kind::f;
  double alpha;
  double df;
  double error_df;
};

struct ChiSquaredLaw {
  static constexpr NullLaw::Kind kind = NullLaw::Kind::chi_squared;
  double alpha;
  double df;
};

/// The beta distribution of a sum of squares' share of the total.
struct ShareLaw {
  static constexpr NullLaw::Kind kind = NullLaw::Kind::share;
  double alpha;
  double rank;     ///< The effect's degrees of freedom.
  double freedom;  ///< The total's degrees of freedom.
};

/// The papers' fit, VG(0, σ, 1, ν).
struct PublishedLaw {
  static constexpr NullLaw::Kind kind = NullLaw::Kind::published;
  double alpha;
  double sigma;
  double nu;
};

template <class Law>
NullLaw null_law(const Law& parameters) {
  static_assert(std::is_trivial_v<Law> && sizeof(Law) <= sizeof(NullLaw::state));
  NullLaw law{.kind = Law::kind};
  std::memcpy(law.state.data(), &parameters, sizeof(Law));
  return law;
}

/// The law of a test whose critical value has been found already.
inline NullLaw known_critical_value(double value) { return null_law(KnownLaw{value}); }

template <class Law>
Law parameters_of(const NullLaw& law) {
  assert(law.kind == Law::kind);
  Law parameters;
  std::memcpy(&parameters, law.state.data(), sizeof(Law));
  return parameters;
}

}  // namespace anomd
