#include "analyses/screen.hpp"
#include "data/encoding.hpp"

namespace anomd {
namespace {

using Out = Comparisons;

/// Sums of powers about a mean, which merge by Pébay's (2008) formulas.
struct Spread {
  double size = 0;
  double mean = 0;
  double squares = 0;
  double cubes = 0;

  [[nodiscard]] double variance_of_mean() const { return squares / size / (size - 1); }

  Spread& operator+=(const Spread& b) {
    if (size == 0 || b.size == 0) return size == 0 ? *this = b : *this;
    const double n = size + b.size;
    const double d = b.mean - mean;
    cubes += b.cubes + d * d * d * size * b.size * (size - b.size) / (n * n) +
             3 * d * (size * b.squares - b.size * squares) / n;
    return *this = {n, mean + d * b.size / n, squares + b.squares + d * d * size * b.size / n,
                    cubes};
  }
};

/// The two sides of a comparison together.
struct Pooled {
  Vector<Tie> values;  ///< scaled and centred
  Vector<Tie> ranks;   ///< their scores
  Population of_values;
  Population of_ranks;
  double products = 0;
  std::optional<SampleSum> distribution;  ///< of the sum that the test reads
};

class Screening {
 public:
  Screening(Versus& versus, Sample* sample, const ScreenRequest& request, StratifiedRanks* within,
            bool subjects, const Runner& runner)
      : versus_(versus),
        within_(within),
        subjects_(subjects),
        request_(request),
        runner_(runner),
        column_(sample) {
    if (sample == nullptr) return;
    own_ = spreads_of(*sample);
    other_ = others_of(own_, versus.control);
  }

  void compare(std::size_t g, Comparisons out) {
    out_ = out;
    const Side& own = versus_.own[g];
    const Side& other = versus_.other[g];
    const double unit = 1 / versus_.scale;
    out_[Out::auc] = within_ != nullptr ? within_->groups[g].auc()
                                        : 0.5 + versus_.scores[g] / (2 * own.size * other.size);
    out_[Out::mean] = own.sum / own.size * unit;
    out_[Out::mean_other] = other.sum / other.size * unit;
    out_[Out::nonzero] = own.nonzero / own.size;
    out_[Out::nonzero_other] = other.nonzero / other.size;

    const bool alone =
        request_.means_only || !choose(ComparisonProfile{own.size + other.size}, request_);
    out_[Out::method] = std::uint8_t(Method::asymptotic);
    if (versus_.control) pooled_.reset();
    const Found found = smaller_size(g) == 0                    ? untested(Status::too_few_groups)
                        : versus_.squares[g] == 0               ? untested(Status::constant)
                        : within_ != nullptr                    ? within_strata(g, alone)
                        : request_.test == ScreenTest::welch    ? by_welch(g)
                        : alone                                 ? by_own_call(g)
                        : request_.test == ScreenTest::rank_sum ? by_ranks(g)
                                                                : by_anomd(g);
    out_[Out::statistic] = found.statistic;
    out_[Out::pvalue] = found.chance.p;
    out_[Out::log_pvalue] = found.chance.log_p;
  }

 private:
  struct Found {
    double statistic;
    Chance chance;
  };

  /// Records the policy's verdict on a limit whose log p-value may be too low by `error`, in place
  /// of any earlier one. True if it calls for the saddlepoint.
  [[nodiscard]] bool record_verdict(Chance limit, double error) const {
    const bool leaves = choose(ComparisonProfile{.error = error, .has_own_call = false},
                               request_) == Route::saddlepoint;
    out_[Out::saddlepoint] = leaves;
    out_[Out::doubtful] = !leaves && limit.p <= request_.alpha && error > threshold::error_to_note;
    return leaves;
  }

  [[nodiscard]] Found untested(Status status) const {
    out_[Out::status] = std::uint8_t(status);
    out_[Out::method] = std::uint8_t(Method::none);
    return {undefined, {undefined, undefined}};
  }

  /// From the test of a square, whose root has the sign of `lead`.
  [[nodiscard]] Chance directed(const Test& square, double lead) const {
    const Test test = signed_test(square, lead, request_.alternative);
    return {test.pvalue, test.log_pvalue};
  }

  [[nodiscard]] Vector<Spread> spreads_of(Sample& sample) const {
    sample.gather({.skews = request_.test == ScreenTest::welch}, Center::mean);
    const Summary& summary = sample.summary;
    Vector<Spread> spreads;
    spreads.reserve(summary.moments.sizes.size());
    for (std::size_t g = 0; g < summary.moments.sizes.size(); ++g) {
      spreads.push_back({1.0 * summary.moments.sizes[g], summary.moments.offsets[g],
                         summary.moments.squares(g),
                         summary.skews.empty() ? 0 : summary.skews[g].cubes});
    }
    return spreads;
  }

  /// The column's moments are about its own mean and in its own scale. Where a third group's values
  /// dwarf a pair's spread, those leave the pair too few digits, so it is measured afresh.
  void measure_sides(std::size_t g) {
    moments_ = &column_->summary.moments;
    const double spread =
        std::sqrt((own_[g].squares + other_[g].squares) / (own_[g].size + other_[g].size));
    if (!versus_.control || spread > 1e-5 * moments_->range.magnitude() * moments_->scale) return;
    Sample pair(versus_.pair(g), request_, false, runner_);
    const Vector<Spread> sides = spreads_of(pair);
    own_[g] = sides[0];
    other_[g] = sides[1];
    moments_ = &(pair_moments_ = pair.summary.moments);
  }

  /// How many values outside the largest tie the smaller side expects.
  [[nodiscard]] double rare_values(std::size_t g) const {
    return smaller_size(g) *
           rare_share(versus_.own[g].size + versus_.other[g].size, versus_.squares[g]);
  }

  [[nodiscard]] double smaller_size(std::size_t g) const {
    return std::min(versus_.own[g].size, versus_.other[g].size);
  }

  Pooled& pooled(std::size_t g) {
    if (pooled_) return *pooled_;
    Pooled& made = pooled_.emplace(Pooled{versus_.pooled(g)});
    made.ranks = rank_scores_of(made.values, versus_.own[g].size + versus_.other[g].size);
    if (moments_ == nullptr) return made;
    const double mean = (Spread(own_[g]) += other_[g]).mean;
    for (std::size_t i = 0; i < made.values.size(); ++i) {
      auto& [value, count] = made.values[i];
      value = moments_->centred(value) - mean;
      made.products += count * value * made.ranks[i].value;
    }
    made.of_values = Population::of(made.values);
    made.of_ranks = Population::of(made.ranks);
    return made;
  }

  /// The group's sum of values about the mean of both sides.
  [[nodiscard]] double centred_sum(std::size_t g) const {
    return (own_[g].mean - other_[g].mean) / (1 / own_[g].size + 1 / other_[g].size);
  }

  Found by_own_call(std::size_t g) {
    const Rows rows = within_ != nullptr ? within_->pair(g) : Rows{};
    Problem pair = within_ != nullptr ? rows.problem(2) : versus_.pair(g);
    pair.subjects = subjects_ && request_.means_only;
    const bool ranks = request_.test == ScreenTest::rank_sum;
    Request request = request_;
    request.critical_values = request.check_spreads = false;
    if (!ranks && request.alternative != Alternative::two_sided) request.level = 1 - request.alpha;
    const Answer answer =
        analyse(ranks ? Analysis::rank_sum : Analysis::dispersion, pair, request, runner_.alone());
    const Test& test = answer.effect.test;
    out_[Out::status] = std::uint8_t(answer.status);
    out_[Out::method] = std::uint8_t(test.method);
    out_[Out::at_floor] = test.at_floor;
    out_[Out::doubtful] = test.doubtful;
    out_[Out::conflict] = answer.conflict;
    out_[Out::sampling_error] = test.sampling_error;
    runner_.checkpoint();
    return {test.statistic, {test.pvalue, test.log_pvalue}};
  }

  Found within_strata(std::size_t g, bool alone) {
    const StratifiedRanks::Sums& sums = within_->groups[g];
    if (sums.variance == 0)
      return untested(sums.pairs == 0 ? Status::unconnected : Status::constant);
    if (alone || request_.test != ScreenTest::rank_sum) return by_own_call(g);
    Chance chance = normal_pvalue(sums.score, sums.variance, 0, request_.alternative);
    const double z = std::abs(sums.score) / std::sqrt(sums.variance);
    const double skew = sums.third / (sums.variance * std::sqrt(sums.variance));
    // The first is Cramér's term, as in `Population::normal_error`.
    const double error =
        std::max(std::abs(skew) * (z * z * z + 2) / 6, error_of_steps(sums.rare, z));
    if (record_verdict(chance, chance.p < threshold::pvalue_for_strata ? error : 0)) {
      // That error was a guess at the worst. The limit stands if it proves right after all. Where
      // the sum has no marked steps the saddlepoint runs a little high, which is allowed for.
      const Chance closer = within_->saddlepoint(g, request_.alternative);
      const double allowed = error_of_steps(sums.rare, z) > 0 ? 0 : threshold::caution_in_strata;
      if (record_verdict(chance, std::abs(closer.log_p - chance.log_p) - allowed)) chance = closer;
    }
    return {sums.auc() * sums.pairs, chance};
  }

  Found by_ranks(std::size_t g) {
    const double size = versus_.own[g].size;
    const double n = size + versus_.other[g].size;
    const double score = versus_.scores[g];
    const double variance = size * (n - size) * versus_.squares[g] / (n * (n - 1));
    Chance chance =
        normal_pvalue(score, variance, request_.continuity ? 1 : 0, request_.alternative);
    if (request_.method == Method::automatic || chance.p <= request_.alpha) {
      const double z = score / std::sqrt(variance);
      const double error =
          std::max(Population::of_tied_ranks(n, versus_.squares[g]).normal_error(size, z),
                   error_of_steps(rare_values(g), z));
      if (record_verdict(chance, error)) {
        Pooled& both = pooled(g);
        if (!both.distribution) both.distribution.emplace(both.ranks);
        chance = both.distribution->pvalue(size, score, request_.alternative);
      }
    }
    return {(size * (n - size) + score) / 2, chance};
  }

  // The between part is a multiple of W·Y, the group's sums of scores and of values. In standard
  // units W·Y ≤ (W + Y)²/4, so the tails of W + Y bound its tail, and closely, since the two rise
  // together.
  Found by_anomd(std::size_t g) {
    measure_sides(g);
    Pooled& both = pooled(g);
    const double size = own_[g].size;
    const double n = size + other_[g].size;
    const double lead =
        own_[g].mean - other_[g].mean;  // For two groups, the effect is Σr times this.
    const double effect = versus_.scores[g] * lead;
    const double rest = both.products - effect;
    const Divisors divisors =
        gini_mean_difference.divisors({.n = n, .levels = 2, .strata = 1}, Center::mean);
    const double spread = std::sqrt(both.of_values.variance);
    const Noise noise{column_->original, n, std::abs(moments_->pivot) + spread, spread};
    const ProductSum between{
        .effect = effect,
        .within = std::max(noise.cleared(rest, n * both.of_ranks.variance), 0.0),
        .ww = n * both.of_ranks.variance,
        .yy = n * both.of_values.variance,
        .rank = 1,
        .freedom = n - 1,
        .ratio = divisors.within / divisors.effect,
        .log_arrangements = log_choose(n, size) - (2 * size == n ? std::log(2) : 0)};
    Chance chance = directed(variance_gamma_test(between, request_.alpha), lead);

    const Observation unit{std::sqrt(both.of_ranks.variance), std::sqrt(both.of_values.variance)};
    const double root =
        std::sqrt(std::max(versus_.scores[g] / unit.w * centred_sum(g) / unit.y, 0.0));
    const double z = root / std::sqrt(size * (1 - size / n));
    const double error =
        std::max({both.of_ranks.normal_error(size, z, true),
                  both.of_values.normal_error(size, z, true), error_of_steps(rare_values(g), z)});
    const bool two_sided = request_.alternative == Alternative::two_sided;
    const bool agrees = two_sided || (lead > 0) == (request_.alternative == Alternative::greater);
    if (record_verdict(chance, root > 0 && agrees ? error : 0)) {
      if (!both.distribution) {
        Vector<Tie> sums = both.ranks;
        for (std::size_t i = 0; i < sums.size(); ++i)
          sums[i].value = sums[i].value / unit.w + both.values[i].value / unit.y;
        both.distribution.emplace(std::move(sums));
      }
      const auto tail = [&](double sign) {
        return both.distribution->log_tail(size, sign * 2 * root, sign);
      };
      const double sign = lead > 0 ? 1 : -1;
      chance =
          Chance::of_log(std::min(log_add(tail(sign), two_sided ? tail(-sign) : -HUGE_VAL), 0.0));
    }
    if (request_.method == Method::automatic && chance.log_p < -log_choose(n, size))
      chance = Chance::of_log(-log_choose(n, size));
    out_[Out::conflict] = conflicts(g, chance.p);
    return {between.ratio * between.effect / between.within, chance};
  }

  [[nodiscard]] Found welch(std::size_t g) const {
    const Spread& own = own_[g];
    const Spread& other = other_[g];
    const double both = own.variance_of_mean() + other.variance_of_mean();
    const double t = (own.mean - other.mean) / std::sqrt(both);
    const double share = both > 0 ? own.variance_of_mean() / both : 0.5;
    const double df =
        1 / (share * share / (own.size - 1) + (1 - share) * (1 - share) / (other.size - 1));
    return {t, directed(f_test(t * t, 1, df, request_.alpha), t)};
  }

  /// Whether ANOMD's p-value and Welch's part ways. Welch's says nothing of a few rare values.
  [[nodiscard]] bool conflicts(std::size_t g, double pvalue) const {
    const double rare = rare_values(g);
    if (smaller_size(g) < 2 ||
        rare < std::min(smaller_size(g) / 2, threshold::rare_values_for_tails))
      return false;
    const double alone = welch(g).chance.p;
    return in_conflict(pvalue, alone, alone, request_.alpha);
  }

  // A small group of skewed values often misses their tail, and so looks both different and
  // precise. Where that can be, the difference must also be rare under permutation.
  Found by_welch(std::size_t g) {
    measure_sides(g);
    const Spread& own = own_[g];
    const Spread& other = other_[g];
    const bool flat = own.squares + other.squares == 0 && request_.method != Method::automatic;
    if (smaller_size(g) < 2 || flat) return untested(Status::no_variance);
    auto [t, chance] = welch(g);

    const Spread& larger = own.size > other.size ? own : other;
    double skewness = larger.cubes / larger.squares * std::sqrt(larger.size / larger.squares);
    if (!(std::abs(skewness) > threshold::shared_skew_errors * skewness_error(larger.size)))
      skewness = 0;
    // Studentising doubles the effect of skew.
    const Population shape{own.size + other.size, 0, 1, 2 * skewness};
    double error =
        own.squares > 0 && other.squares > 0 ? shape.normal_error(own.size, t) : HUGE_VAL;
    // With short tails, too, a few values can all fall at one end and look precise. That adds
    // −excess·t⁴/(12n), and the excess is at least −2; so it is found only where it could matter.
    const double by_excess = t * t * t * t / (12 * smaller_size(g));
    if (error < threshold::error_to_note && 2 * by_excess > threshold::error_to_leave_limit) {
      const double excess = pooled(g).of_values.excess;
      if (-excess > threshold::shared_skew_errors * std::sqrt(24 / shape.size))
        error -= excess * by_excess;
    }
    if (record_verdict(chance, chance.p < 0.5 ? error : 0)) {
      Pooled& all = pooled(g);
      if (!all.distribution) all.distribution.emplace(all.values);
      const Chance permuted =
          all.distribution->pvalue(own.size, centred_sum(g), request_.alternative);
      out_[Out::saddlepoint] = permuted.log_p > chance.log_p;
      if (permuted.log_p > chance.log_p) chance = permuted;
    }
    return {t, chance};
  }

  Versus& versus_;
  StratifiedRanks* within_;
  bool subjects_;  ///< the strata are subjects
  const ScreenRequest& request_;
  const Runner& runner_;
  Comparisons out_{};
  const Sample* column_;
  const Moments* moments_ = nullptr;  ///< that the present pair's sides are measured in
  Moments pair_moments_;
  Vector<Spread> own_;
  Vector<Spread> other_;
  std::optional<Pooled> pooled_;
};

}  // namespace

Outcome screen(const Problem& given, const ScreenRequest& request, const Runner& runner,
               const Comparisons& out) {
  check_options(request);
  Problem problem = given;
  std::optional<NonZeros> kept;
  if (!given.sparse) {
    kept.emplace(given.values.size(), code_counts(given.labels));
    std::visit([&](auto codes) { kept->add(given.values, [=](auto i) { return codes[i]; }); },
               given.labels.codes);
    problem = sparse_problem(kept->finish());
  }
  const Problem by_cell = problem;
  Codes codes;
  if (given.plan != nullptr) {
    const Design& design = *given.plan->design;
    Vector<std::uint32_t> group_of;
    for (const Design::Cell& cell : design.cells()) group_of.push_back(cell.level);
    group_of.push_back(design.levels());
    problem.labels = (codes = recode(by_cell.labels, group_of, design.levels(), runner)).labels();
  }
  const std::size_t groups = problem.labels.count;

  // The rank test reads no moments, which would cost a third of its time.
  const bool ranks = request.test == ScreenTest::rank_sum;
  std::optional<Sample> sample;
  const Complete rows = complete_problem(problem, {request.omit_missing, ranks}, runner);
  if (!ranks && rows.status == Status::ok)
    sample.emplace(sparse_problem(rows.data), request, false, runner);
  Outcome found{sample ? sample->status : rows.status, total_of(rows.data.labels), rows.dropped};
  const std::size_t width = groups - request.control.has_value();
  if (found.status == Status::missing) found.n += std::exchange(found.dropped, 0);
  if (found.status != Status::ok) {
    for (std::size_t at = 0; at < width; ++at) {
      for (int field = 0; field < Out::sampling_error; ++field)
        (out + at)[Out::Number(field)] = undefined;
      (out + at)[Out::status] = std::uint8_t(found.status);
      (out + at)[Out::method] = std::uint8_t(Method::none);
    }
    return found;
  }

  Versus versus(rows.data, scale_for(rows.range), request.control, runner);
  std::optional<StratifiedRanks> within;
  if (given.plan != nullptr) {
    within.emplace(by_cell, *given.plan->design, request.control, runner);
    if (within->strata == 1) within.reset();
  }
  const Vector<double> infinities = infinite_means(rows);
  const Vector<double> others = others_of(infinities, request.control);
  Screening screening(versus, sample ? &*sample : nullptr, request, within ? &*within : nullptr,
                      given.subjects, runner);
  for (std::size_t at = 0; at < width; ++at) {
    const std::size_t g = at + (at >= request.control.value_or(groups));
    screening.compare(g, out + at);
    if (at % 256 == 255) runner.checkpoint();
    if (infinities.empty()) continue;
    (out + at)[Out::mean] += infinities[g];
    (out + at)[Out::mean_other] += others[g];
  }
  return found;
}

}  // namespace anomd
