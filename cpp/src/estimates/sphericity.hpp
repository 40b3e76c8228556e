// Whether the treatments of complete blocks, or of subjects, vary together alike.
#pragma once

#include <cstddef>
#include <optional>

#include "data/grouped.hpp"
#include "designs/design.hpp"
#include "estimates/residual_products.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// A judgement of spreads reads about this many rows at most.
inline constexpr std::size_t most_rows_judged = 500'000;

/// Greenhouse and Geisser's epsilon of a sample in complete blocks, if it is both low enough to
/// distort a test and beyond chance.
std::optional<double> marked_epsilon(const Sample& sample);

/// Whether the treatments within subjects are too far from exchangeable for a test that assumes it.
bool misleads_within_subjects(const Sample& sample);

/// The same judgement from the subjects' residuals, which span so many `contrasts`.
bool misleads_within_subjects(const ResidualProducts& products, double contrasts);

/// The values of the strata that have one of each group, in the groups' order. Strata that begin
/// beyond `most_rows_judged` are left out.
Vector<double> complete_blocks(const Grouped& data, const Design& design);

}  // namespace anomd
