// A screen's results are planes of columns × groups, one for each field.
#include "analyses/screen.hpp"

#include "input.hpp"

namespace anomd::bindings {
namespace {

/// Fills `numbers`, then `flags`, with the fields of `Comparisons`. They must start as zeros.
/// `counts` takes each column's n and rows dropped.
void run_screen(py::handle batch, int test, std::optional<std::size_t> control,
                const Request& request, unsigned workers, py::handle progress,
                py::array_t<double> numbers, py::array_t<std::uint8_t> flags,
                py::array_t<std::int64_t> counts) {
  Input input(batch, true);
  const Runner runner(interruptible(workers, progress));
  const std::size_t width = input.form.labels.count - control.has_value();
  const std::size_t plane = input.columns * width;
  const auto solve = [&, number = numbers.mutable_data(), flag = flags.mutable_data(),
                      count = counts.mutable_data()](std::size_t index, const Problem& problem,
                                                     const ScreenRequest& asked,
                                                     const Runner& own) {
    const auto numbers_of = [&](std::size_t field) {
      return number + field * plane + index * width;
    };
    const auto bytes_of = [&](std::size_t field) { return flag + field * plane + index * width; };
    const auto flags_of = [&](std::size_t field) {
      return reinterpret_cast<bool*>(bytes_of(field));
    };
    const Outcome found =
        screen(problem, asked, own,
               {numbers_of(0), numbers_of(1), numbers_of(2), numbers_of(3), numbers_of(4),
                numbers_of(5), numbers_of(6), numbers_of(7), numbers_of(8),
                reinterpret_cast<Status*>(bytes_of(0)), reinterpret_cast<Method*>(bytes_of(1)),
                flags_of(2), flags_of(3), flags_of(4), flags_of(5)});
    count[2 * index] = found.n;
    count[2 * index + 1] = found.dropped;
  };
  released([&] {
    if (input.form.strata) {
      input.form.plan = &input.plan.emplace(input.form, runner);
      input.own_codes = input.plan->cell_codes();
      input.form.labels = input.own_codes.labels();
      input.form.strata.reset();
    }
    input.for_each(ScreenRequest{request, static_cast<ScreenTest>(test), control}, runner, solve);
  });
}

}  // namespace

void register_screen(py::module_& module) { module.def("run_screen", run_screen); }

}  // namespace anomd::bindings
