// Drives every threaded path, from several callers at once, for ThreadSanitizer. Each answer must
// equal that of a single worker.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <future>
#include <span>
#include <stdexcept>
#include <vector>

#include "analyses/dispersion.hpp"
#include "analyses/request.hpp"
#include "anomd/analysis.hpp"
#include "anomd/columns.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "anomd/tally.hpp"
#include "batch/batch.hpp"
#include "batch/columns.hpp"
#include "batch/compressed.hpp"
#include "batch/keyed.hpp"
#include "batch/matrix.hpp"
#include "batch/pairs.hpp"
#include "batch/sparse.hpp"
#include "data/codes.hpp"
#include "data/encoding.hpp"
#include "runtime/random.hpp"

namespace {

using anomd::Center;
using anomd::Measure;
using anomd::Method;

/// Enough values for every loop to be shared among threads.
constexpr std::size_t n = 540'000;

/// Runs analyses of one column on a given number of workers, and collects a few numbers from each.
class Trial {
 public:
  Trial(std::span<const double> y, std::span<const std::int64_t> keys, unsigned workers)
      : y_(y),
        threads_{.workers = workers, .poll = [](double) {}},
        runner_(threads_),
        encoding_(anomd::encode_labels(std::as_bytes(keys), sizeof(std::int64_t), runner_)),
        halves_(anomd::consecutive_codes(std::array{n / 2, n / 2})) {}

  std::vector<double> answers() {
    analyse_dispersions();
    analyse_ranks();
    analyse_two_factors();
    analyse_pairs_of_groups();
    analyse_short_columns();
    analyse_keys();
    analyse_sparse_columns();
    analyse_tally();
    adjust_columns();
    return found_;
  }

 private:
  [[nodiscard]] anomd::Labels labels() const { return encoding_.codes.labels(); }

  static anomd::Matrix as_column(std::span<const double> values) {
    return {std::as_bytes(values).data(), values.size(), sizeof(double), 0, false};
  }

  /// Analyses the problems of the batch, which share the threads.
  void analyse_batch(anomd::Batch& batch) {
    const anomd::Request request{{.method = Method::asymptotic}};
    const std::size_t first = found_.size();
    found_.resize(first + 2 * batch.size);
    anomd::for_each_problem(batch, runner_, [&](std::size_t i, auto& problem, auto& own) {
      const anomd::Table table = anomd::analyse_dispersion(problem, request, own);
      found_[first + 2 * i] = table.within.sum;
      found_[first + 2 * i + 1] = table.total.sum;
    });
  }

  void analyse_dispersions() {
    const std::vector<anomd::Options> choices{
        {.resamples = 4},
        {.measure = Measure::mad, .center = Center::median, .resamples = 4},
        {.measure = Measure::variance, .method = Method::permutation, .resamples = 4},
        {.resamples = 4, .align = true}};
    for (const anomd::Options& options : choices) {
      for (const anomd::Table& table : {anomd::oneway(y_, labels(), options, threads_),
                                        anomd::blocked(y_, 4, options, threads_)}) {
        found_.push_back(table.within.sum);
        found_.push_back(table.effect.test.pvalue);
      }
    }
  }

  void analyse_ranks() {
    const auto x = y_.first(n / 2);
    found_.push_back(anomd::friedman(y_, 40, {}, threads_).test.pvalue);
    found_.push_back(anomd::signed_rank(x, y_.last(n / 2), 0, {}, threads_).test.pvalue);
    found_.push_back(anomd::shift_estimate(anomd::Shifts::averages, x, {}, threads_));
  }

  void analyse_two_factors() {
    const anomd::Options limit{.method = Method::asymptotic};
    const anomd::Labels halves = halves_.labels();
    found_.push_back(stratified_oneway(y_, halves, labels(), limit, threads_).effect.sum);
    found_.push_back(stratified_kruskal(y_, halves, labels(), limit, threads_).test.statistic);
    const std::array factors{halves, labels()};
    found_.push_back(factorial(y_, factors, {.terms = {1, 2}}, limit, threads_)[0].effect.sum);
  }

  void analyse_pairs_of_groups() {
    std::vector<double> with_gaps(y_.begin(), y_.end());
    for (std::size_t i = 0; i < n; i += 97) with_gaps[i] = anomd::undefined;
    const anomd::Matrix column = as_column(with_gaps);
    const std::array pair_codes{0U, 1U, 0U, 2U, 1U, 2U, 2U, 0U};
    anomd::Pairs pairs(anomd::Columns({&column, 1}, 1, {{}, labels()}), pair_codes, false, runner_);
    analyse_batch(pairs);
  }

  void analyse_short_columns() {
    constexpr std::size_t width = 1000;
    const std::vector<std::uint8_t> codes{0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2};
    const anomd::Matrix matrix{std::as_bytes(y_).data(), codes.size(), width * sizeof(double),
                               sizeof(double), false};
    anomd::Columns columns({&matrix, 1}, width, {.labels = {codes, 3}});
    analyse_batch(columns);
  }

  void analyse_keys() {
    anomd::Keyed keyed(as_column(y_), 1, {.labels = halves_.labels()}, labels(), runner_);
    analyse_batch(keyed);
  }

  /// The matrix has compressed rows, each of which stores every other one of 200 columns.
  void analyse_sparse_columns() {
    std::vector<std::uint32_t> indices(n);
    for (std::size_t i = 0; i < n; ++i) indices[i] = i % 100 * 2 + i / 100 % 2;
    std::vector<std::int64_t> starts;
    for (std::size_t i = 0; i <= n; i += 100) starts.push_back(i);
    const auto copy = [](const std::byte* values, std::size_t count, double* out) {
      std::copy_n(reinterpret_cast<const double*>(values), count, out);
    };
    const anomd::Compressed rows{
        std::as_bytes(y_).data(), sizeof(double), copy, indices.data(), starts, n / 100, true};
    const anomd::Codes thirds = anomd::cyclic_codes(n / 300, 3);
    anomd::SparseColumns sparse({&rows, 1}, 200, {.labels = thirds.labels()}, false, runner_);
    analyse_batch(sparse);
  }

  void adjust_columns() {
    constexpr std::size_t rows = 30;
    constexpr std::size_t columns = 600;
    const anomd::Codes thirds = anomd::cyclic_codes(rows / 3, 3);
    const anomd::LabelledMatrix matrix{
        .values = y_.first(rows * columns), .columns = columns, .labels = thirds.labels()};
    const anomd::Options options{.method = Method::asymptotic, .resamples = 999};
    const auto tables = anomd::oneway_columns(matrix, options, threads_);
    const anomd::MaxT adjusted = anomd::max_t(matrix, tables, options, threads_);
    found_.insert(found_.end(), adjusted.pvalues.begin(), adjusted.pvalues.end());
  }

  /// A second thread reads the tally, and gives back kept memory, while a copy of it is updated.
  void analyse_tally() {
    anomd::Tally first(4000);
    first.update(y_, labels(), threads_);
    auto merged = std::async(std::launch::async, [&] {
      anomd::release_memory();
      return first + first;
    });
    anomd::Tally updated = first;
    updated.update(y_, labels(), threads_);
    if (merged.get() != updated) throw std::logic_error("merging and updating disagree");
    const anomd::TallyRows rows = updated.rows();
    found_.insert(found_.end(), rows.values.begin(), rows.values.end());
    found_.insert(found_.end(), rows.counts.begin(), rows.counts.end());
    const anomd::Options limit{.method = Method::asymptotic};
    found_.push_back(anomd::oneway(rows.values, rows.labels(), limit, threads_).effect.sum);
  }

  std::span<const double> y_;
  anomd::Execution threads_;
  anomd::Runner runner_;
  anomd::Encoding encoding_;
  anomd::Codes halves_;
  std::vector<double> found_;
};

bool stops_when_told(std::span<const double> y) {
  const anomd::Execution stop{.workers = 4, .poll = [](double) { throw std::range_error("stop"); }};
  try {
    anomd::blocked(y, 4, {.method = Method::permutation, .resamples = 1'000'000}, stop);
  } catch (const std::range_error&) {
    return true;
  }
  return false;
}

/// The values are rounded to `step`, which decides whether they are sorted or counted.
bool passes(double step, std::size_t groups) {
  anomd::Random random(0);
  std::vector<double> y(n);
  std::vector<std::int64_t> keys(n);
  for (std::size_t i = 0; i < n; ++i) {
    y[i] = std::round(random.normals().first / step);
    keys[i] = 3 * random.below(groups);
  }
  auto on_several = std::async(std::launch::async, [&] { return Trial(y, keys, 4).answers(); });
  const std::vector<double> on_one = Trial(y, keys, 1).answers();
  return on_several.get() == on_one && stops_when_told(y);
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  const auto start = [](double step, std::size_t groups) {
    return std::async(std::launch::async, passes, step, groups);
  };
  std::array cases{start(1e-12, 5), start(0.01, 300), start(1.0, 5)};
  int failed = 0;
  for (auto& each : cases) {
    if (!each.get()) ++failed;
  }
  std::printf("%d passed, %d failed\n", static_cast<int>(cases.size()) - failed, failed);
  return failed;
}
