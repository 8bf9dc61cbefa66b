// Runs a scenario through the periods of a weather file.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "choices.hpp"
#include "scenario.hpp"
#include "terminal.hpp"

namespace cli {

struct PeriodCounts {
  std::int64_t used = 0;
  std::int64_t calm = 0;
  std::int64_t missing = 0;
};

/// Periods that the file skips count as missing. One lasts as long as the usual gap between two.
inline PeriodCounts count_periods(const std::vector<waft::WeatherPeriod>& periods) {
  using Status = waft::WeatherPeriod::Status;
  const auto count = [&](Status status) {
    return std::ranges::count(periods, status, &waft::WeatherPeriod::status);
  };
  PeriodCounts counts{count(Status::usable), count(Status::calm), count(Status::missing)};
  std::vector<double> gaps;
  for (std::size_t n = 1; n < periods.size(); ++n) {
    gaps.push_back(periods[n].time - periods[n - 1].time);
  }
  std::ranges::sort(gaps);
  for (const double gap : gaps) {
    counts.missing +=
        std::max<std::int64_t>(std::llround(gap / gaps[(gaps.size() - 1) / 2]) - 1, 0);
  }
  return counts;
}

/// The mean and the maximum at each place, in memory that does not grow with the periods.
class PeriodSummary {
 public:
  void add(const waft::Field<>& field) {
    const Eigen::ArrayXd& values = field.values();
    if (count_++ == 0) {
      sum_ = maximum_ = Eigen::ArrayXd::Zero(values.size());
      variance_ = error_at_maximum_ =
          Eigen::ArrayXd::Zero(field.has_standard_errors() ? values.size() : 0);
    }
    if (field.has_standard_errors()) {
      variance_ += field.standard_errors().square();
      error_at_maximum_ = (values > maximum_).select(field.standard_errors(), error_at_maximum_);
    }
    sum_ += values;
    maximum_ = maximum_.max(values);
  }

  /// Each period has its own random numbers, so their errors add in squares.
  [[nodiscard]] waft::Field<> mean() const {
    return waft::Field<>(sum_ / count_, variance_.sqrt() / count_);
  }
  [[nodiscard]] waft::Field<> maximum() const { return waft::Field<>(maximum_, error_at_maximum_); }

 private:
  double count_ = 0;
  Eigen::ArrayXd sum_;
  Eigen::ArrayXd variance_;
  Eigen::ArrayXd maximum_;
  Eigen::ArrayXd error_at_maximum_;
};

/// The random numbers follow from the period's time, so its result does not depend on the others.
inline waft::Field<> run_period(const Scenario& scenario, const waft::WeatherPeriod& period,
                                int threads) {
  const std::uint64_t seed =
      scenario.seed +
      0x9E37'79B9'7F4A'7C15U * static_cast<std::uint64_t>(std::llround(period.time));
  try {
    return simulate(scenario, scenario.weather.air_of(period.weather), seed, threads,
                    Interruptible::go_on)
        .field;
  } catch (const waft::Cancelled&) {
    throw;
  } catch (const std::runtime_error& error) {
    fail<waft::RunFailed>("in the period that ends at ", period.date, ", ",
                          waft::detail::cause_of(error));
  } catch (const waft::InvalidInput& error) {
    fail("in the period that ends at ", period.date, ", ", waft::detail::cause_of(error));
  }
}

/// Calls `take(time, field)` for each usable period in turn, on this thread. `size` is a field's.
inline void for_each_period(const Scenario& scenario, Eigen::Index size, int threads,
                            const waft::Progress& progress,
                            const std::function<void(double, const waft::Field<>&)>& take) {
  using Eigen::Index;
  std::vector<const waft::WeatherPeriod*> usable;
  for (const waft::WeatherPeriod& period : scenario.weather.periods) {
    if (period.status == waft::WeatherPeriod::Status::usable) {
      usable.push_back(&period);
    }
  }
  // Each thread takes whole periods, unless they are too few or too large to go round.
  const Index team = waft::detail::team_size(threads, waft::detail::most_threads);
  const Index at_once = std::min({4'000'000 / size, 32 * team, std::ssize(usable)});
  const waft::detail::Blocks batches{std::ssize(usable), at_once >= 2 * team ? at_once : 1};
  for (Index batch = 0; batch < batches.count(); ++batch) {
    const waft::detail::Range range = batches[batch];
    std::vector fields(range.size(), waft::Field<>(Eigen::ArrayXd()));
    waft::detail::parallel_for(range.size(), threads, [&](Index n, int worker) {
      fields[n] = run_period(scenario, *usable[range.begin + n], range.size() == 1 ? threads : 1);
      if (worker == 0) {
        waft::detail::report(progress, range.begin + n + 1, batches.total);
      }
    });
    for (Index n = 0; n < range.size(); ++n) {
      take(usable[range.begin + n]->time, fields[n]);
    }
  }
}

}  // namespace cli
