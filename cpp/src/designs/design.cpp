#include "designs/design.hpp"
#include "runtime/cache.hpp"
#include "runtime/sum.hpp"

namespace anomd {

Design::Shared Design::of_groups(std::span<const std::size_t> sizes) {
  Vector<std::size_t> counts(sizes.begin(), sizes.end());
  std::erase(counts, 0);
  if (!std::ranges::is_sorted(counts)) std::ranges::sort(counts);
  return of_equal_strata(counts, 1);
}

Design::Shared Design::of_blocks(std::size_t blocks, std::size_t treatments) {
  return of_equal_strata(Vector<std::size_t>(treatments, 1), blocks);
}

Design::Shared Design::of_equal_strata(const Vector<std::size_t>& counts, std::size_t repeats) {
  const auto make = [&] { return Design(counts, repeats); };
  if (counts.size() > 1000) return std::make_shared<const Design>(make());
  return cached<Design>(std::pair{repeats, counts}, make);
}

Design::Design(const Vector<std::size_t>& counts, std::size_t repeats) : strata(repeats) {
  for (const std::size_t count : counts) {
    cells_.push_back({static_cast<std::uint32_t>(sizes.size()), count});
    sizes.push_back(count * repeats);
    widest += count;
  }
  n = widest * repeats;
  const auto [log_count, moved] = choices_in(0);
  log_distinct_arrangements = log_arrangements = repeats * log_count;
  moves = repeats * moved;
  for (auto at = sizes.begin(), end = at; at != sizes.end(); at = end) {
    end = std::upper_bound(at, sizes.end(), *at);
    log_distinct_arrangements -= log_factorial(end - at);
  }
  summarise(sizes);
}

Design::Design(std::size_t groups, Vector<Cell> cells, Vector<std::uint32_t> firsts,
               Vector<std::size_t> first_rows)
    : strata(firsts.size() - 1),
      sizes(groups),
      cells_(std::move(cells)),
      firsts_(std::move(firsts)),
      starts_(strata + 1),
      first_rows_(std::move(first_rows)) {
  Vector<double> information(groups);  // the diagonal of C = diag(n) − Σ n_sg·n_sh/n_s
  for (std::size_t stratum = 0; stratum < strata; ++stratum) {
    for (const Cell& cell : this->cells(stratum)) n += cell.size;
    starts_[stratum + 1] = n;
    widest = std::max(widest, width(stratum));
    const double share = 1.0 / width(stratum);
    for (const auto [level, size] : this->cells(stratum)) {
      sizes[level] += size;
      information[level] += size * share * (width(stratum) - size);
    }
    const auto [log_count, moved] = choices_in(stratum);
    log_distinct_arrangements = log_arrangements += log_count;
    moves += moved;
  }
  Vector<std::size_t> effective;
  for (std::size_t g = 0; g < groups; ++g) {
    if (information[g] > 0)
      effective.push_back(std::clamp<std::size_t>(std::llround(2 * information[g]), 1, sizes[g]));
  }
  std::ranges::sort(effective);
  summarise(effective);
}

void Design::summarise(std::span<const std::size_t> effective_sizes) {
  compared = effective_sizes.size();
  if (compared == 0) return;
  least_size = effective_sizes.front();
  Sum inverses;
  for (const std::size_t size : effective_sizes) inverses += 1.0 / size;
  // Rounded a little up, so that equal groups meet a threshold that is their size.
  harmonic_size = compared / inverses.value() * (1 + 1e-12);
}

std::size_t Design::stratum_of(std::uint32_t row) const {
  if (!uneven()) return row / static_cast<std::uint32_t>(widest);
  const auto& firsts = first_rows_.empty() ? starts_ : first_rows_;
  return std::ranges::upper_bound(firsts, row) - firsts.begin() - 1;
}

std::pair<double, std::size_t> Design::choices_in(std::size_t stratum) const {
  double log_count = log_factorial(width(stratum));
  std::size_t largest = 0;
  for (const Cell& cell : cells(stratum)) {
    log_count -= log_factorial(cell.size);
    largest = std::max(largest, cell.size);
  }
  return {log_count, width(stratum) - largest};
}

// By Stirling's series. Not std::lgamma, which writes to a global and so is unsafe on threads.
double log_factorial(std::size_t k) {
  static const auto few = [] {
    std::array<double, 41> logs{};
    double product = 1;
    for (std::size_t i = 2; i < logs.size(); ++i) logs[i] = std::log(product *= i);
    return logs;
  }();
  if (k < few.size()) return few[k];
  const double x = k;
  const double s = 1 / (x * x);
  return (x + 0.5) * std::log(x) - x + std::log(2 * std::numbers::pi) / 2 +
         (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))) / x;
}

double log_choose(std::size_t n, std::size_t k) {
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

void refuse_exact(double log_arrangements) {
  const double digits = log_arrangements / std::numbers::ln10;
  std::string count;
  if (digits < 11) {
    count = std::to_string(std::llround(std::exp(log_arrangements)));
    for (auto at = std::ssize(count) - 3; at > 0; at -= 3) count.insert(at, 1, ',');
  } else {
    const auto tenths = static_cast<int>(10 * std::pow(10, digits - std::floor(digits)));
    count = "about " + std::to_string(tenths / 10) + "." + std::to_string(tenths % 10) + "e+" +
            std::to_string(static_cast<long long>(digits));
  }
  throw std::invalid_argument("an exact p-value would have to count " + count +
                              " arrangements, which is too many: use method='permutation' or "
                              "method='auto'");
}

}  // namespace anomd
