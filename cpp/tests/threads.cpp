// Drives every threaded path, from several callers at once, for ThreadSanitizer. Each answer must
// equal that of a single worker.
#include <algorithm>
#include <anomd/anomd.hpp>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <future>
#include <span>
#include <stdexcept>
#include <vector>

#include "analyses/dispersion.hpp"
#include "batch/batch.hpp"
#include "batch/sparse.hpp"
#include "data/encoding.hpp"
#include "runtime/random.hpp"

namespace {

using anomd::Center;
using anomd::Measure;
using anomd::Method;

constexpr std::size_t n = 540'000;

std::vector<double> answers(std::span<const double> y, std::span<const std::int64_t> keys,
                            unsigned workers) {
  const anomd::Execution threads{.workers = workers, .poll = [](double) {}};
  const anomd::Encoding encoding =
      anomd::encode_labels(std::as_bytes(keys), 8, anomd::Runner(threads));
  const anomd::Labels labels = encoding.codes.labels();
  std::vector<double> found;
  for (const anomd::Options& options : std::vector<anomd::Options>{
           {.resamples = 4},
           {.measure = Measure::mad, .center = Center::median, .resamples = 4},
           {.measure = Measure::variance, .method = Method::permutation, .resamples = 4},
           {.resamples = 4, .align = true}}) {
    const anomd::Table one = anomd::oneway(y, labels, options, threads);
    const anomd::Table two = anomd::blocked(y, 4, options, threads);
    found.insert(found.end(),
                 {one.within.sum, one.effect.test.pvalue, two.within.sum, two.effect.test.pvalue});
  }
  const auto x = y.first(n / 2);
  found.push_back(anomd::friedman(y, 40, {}, threads).test.pvalue);
  found.push_back(anomd::signed_rank(x, y.last(n / 2), 0, {}, threads).test.pvalue);
  found.push_back(anomd::shift_estimate(anomd::Shifts::averages, x, {}, threads));

  std::vector<double> gappy(y.begin(), y.end());
  for (std::size_t i = 0; i < n; i += 97) gappy[i] = anomd::undefined;
  const anomd::Matrix column{std::as_bytes(std::span(gappy)).data(), n, 8, 0, false};
  const std::size_t pairs_at = found.size();
  found.resize(pairs_at + 4);
  const anomd::Runner runner(threads);
  const anomd::Request request{{.method = Method::asymptotic}};
  const std::array pair_codes{0U, 1U, 0U, 2U, 1U, 2U, 2U, 0U};
  anomd::Pairs pairs(anomd::Columns({&column, 1}, 1, {{}, labels}), pair_codes, false, runner);
  for_each_problem(pairs, runner, [&](std::size_t i, auto& pair, auto& own) {
    found[pairs_at + i] = analyse_dispersion(pair, request, own).within.sum;
  });

  const std::vector<std::uint8_t> codes{0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2};
  const anomd::Matrix matrix{std::as_bytes(y).data(), codes.size(), 8000, 8, false};
  const auto analyse_each = [&](anomd::Batch& batch) {
    const std::size_t first = found.size();
    found.resize(first + batch.size);
    anomd::for_each_problem(batch, runner, [&](std::size_t i, auto& problem, auto& own) {
      found[first + i] = analyse_dispersion(problem, request, own).total.sum;
    });
  };
  anomd::Columns columns({&matrix, 1}, 1000, {.labels = {codes, 3}});
  analyse_each(columns);

  const anomd::Codes halves = anomd::consecutive_codes(std::array{n / 2, n / 2});
  anomd::Keyed keyed({std::as_bytes(y).data(), n, 8, 0, false}, 1, {.labels = halves.labels()},
                     labels, runner);
  analyse_each(keyed);
  const anomd::Options limit{.method = Method::asymptotic};
  found.push_back(stratified_oneway(y, halves.labels(), labels, limit, threads).effect.sum);
  found.push_back(stratified_kruskal(y, halves.labels(), labels, limit, threads).test.statistic);

  const std::array factors{halves.labels(), labels};
  const auto terms = factorial(y, factors, {.terms = {1, 2}}, limit, threads);
  found.push_back(terms[0].effect.sum);

  // Compressed rows, each of which stores every other one of 200 columns.
  std::vector<std::uint32_t> indices(n);
  std::vector<std::int64_t> starts;
  for (std::size_t i = 0; i < n; ++i) indices[i] = i % 100 * 2 + i / 100 % 2;
  for (std::size_t i = 0; i <= n; i += 100) starts.push_back(i);
  const auto copy = [](const std::byte* values, std::size_t count, double* out) {
    std::copy_n(reinterpret_cast<const double*>(values), count, out);
  };
  const anomd::Compressed rows{matrix.data, 8, copy, indices.data(), starts, n / 100, true};
  const anomd::Codes thirds = anomd::cyclic_codes(n / 300, 3);
  anomd::SparseColumns sparse({&rows, 1}, 200, {.labels = thirds.labels()}, false, runner);
  analyse_each(sparse);
  return found;
}

bool stops_when_told(std::span<const double> y) {
  const anomd::Execution stop{.workers = 4, .poll = [](double) { throw std::range_error("stop"); }};
  try {
    anomd::blocked(y, 4, {.method = Method::permutation, .resamples = 1'000'000}, stop);
  } catch (const std::range_error&) {
    return true;
  }
  return false;
}

/// For values rounded to this step.
bool passes(double step) {
  anomd::Random random(0);
  std::vector<double> y(n);
  std::vector<std::int64_t> keys(n);
  for (std::size_t i = 0; i < n; ++i) {
    y[i] = std::round(random.normals().first / step);
    keys[i] = 3 * random.below(step == 0.01 ? 300 : 5);
  }
  auto several = std::async(std::launch::async, [&] { return answers(y, keys, 4); });
  const std::vector<double> one = answers(y, keys, 1);
  return several.get() == one && stops_when_told(y);
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  const auto start = [](double step) { return std::async(std::launch::async, passes, step); };
  std::array cases{start(1e-12), start(0.01), start(1.0)};
  int failed = 0;
  for (auto& each : cases) failed += !each.get();
  std::printf("%d passed, %d failed\n", 3 - failed, failed);
  return failed;
}
