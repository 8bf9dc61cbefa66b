#pragma once

// The time-averaged field of a continuous source (Shao and Yee 2004, eqs. 25 and 26).

#include <algorithm>
#include <limits>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/detail/path_sampler.hpp>
#include <waft/detail/plume_flight.hpp>
#include <waft/detail/plume_pilot.hpp>
#include <waft/estimators/detail/group_errors.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>
#include <waft/estimators/detail/receptors.hpp>

namespace waft::detail {

template <class S>
concept SteadySources = SteadySource<S> || SteadySource<std::ranges::range_value_t<S>>;

template <SteadySources Sources>
decltype(auto) as_range(const Sources& sources) {
  if constexpr (SteadySource<Sources>) {
    return std::span(&sources, 1);
  } else {
    return (sources);
  }
}

/// Where and how finely an estimator with this reach needs samples.
template <int D>
Sampling<D> sampling_for(const Bounds<D>& receptors, const PerAxis& reach, const Layer& layer) {
  if (!reach.given()) {
    const auto far = Point<double, D>::Constant(std::numeric_limits<float>::max());
    return {{-far, far}, Point<double, D>::Zero(), layer};
  }
  const Point<double, D> lengths = reach.in<D>();
  Bounds<D> region = receptors.widened(lengths);
  // A receptor just below the ground reads what its image above it would.
  region.high[D - 1] += 2 * depth_of_strip(layer, lengths[D - 1]);
  return {region, 3 * lengths.cwiseInverse(), layer};
}

struct PlumeSums {
  Values<double> values;
  Values<double> errors;  ///< empty unless they are wanted
};

/// Who works on a plume, and what is wanted of them.
struct PlumeWork {
  bool with_errors;
  int threads;
  Team team;
  Progress progress;
};

/// Adds up `add(range, part)`, which adds the `size` values of some particles to `part`, and scales
/// the sum to the source's rate.
template <class Flights, class Add>
PlumeSums sum_over_particles(const Flights& flights, Index size, const PlumeWork& work,
                             const Add& add) {
  // The blocks do not depend on the threads or the ranks, and are added in order. Each is a group
  // for the errors.
  const Index particles = flights.particles();
  const Blocks blocks{particles, std::clamp<Index>(particles / error_groups, 1, 2048)};
  const Index tasks = divide_up(blocks.count() - work.team.rank(), work.team.size());
  const auto block_of = [&](Index task) {
    return blocks[task * work.team.size() + work.team.rank()];
  };
  work.team.require_same("the number of particles", particles);

  GroupScatter scatter(work.with_errors ? size : 0);
  Values<double> total = Values<double>::Zero(size);
  std::vector<Values<double>> parts(team_size(work.threads, tasks));
  parallel_for_ordered(
      tasks, work.threads,
      [&](Index task, int worker) { add(block_of(task), parts[worker].setZero(size)); },
      [&](Index task, int worker) {
        total += parts[worker];
        if (work.with_errors) {
          scatter.add(parts[worker], block_of(task).size());
        }
        if (worker == 0 && task + 1 < tasks) {
          report(work.progress, task + 1, tasks);
        }
      });
  report(work.progress, 1, 1);
  work.team.sum(total);
  scatter.join(work.team);

  const double share = flights.rate() / static_cast<double>(particles);
  return {share * total, share * scatter.standard_errors()};
}

/// The concentration: the estimator applied to the particles' residence times, times each one's
/// share of the rate.
template <int D, class Flights, class Hosted, class Receptors>
PlumeSums plume_field(const Flights& flights, const Hosted& estimator, const Receptors& receptors,
                      const PlumeWork& work) {
  const Bounds<D> bounds = bounds_of(checked_receptors<D>(receptors, work.threads));
  const Index size = count_of(receptors);
  const PerAxis reach = estimator.reach(receptors);
  const Sampling<D> sampling = sampling_for(bounds, reach, flights.layer());
  const auto survey = flights.survey(reach.given() ? sampling.region : bounds);
  return sum_over_particles(flights, size, work, [&](Range range, Values<double>& part) {
    // The samples stay in the cache, unless the receptors are too many to visit so often.
    PathSampler sampler(sampling, std::max<Index>(size, std::min<Index>(8 * size + 8192, 65536)),
                        [&](const Points<double, D>& points, const Masses<double>& seconds) {
                          part += estimator.template values<double, D>(points, seconds, receptors);
                        });
    flights.fly(range, survey, [&](const auto& step) { sampler.add(step); });
    sampler.flush();
  });
}

/// Each plume has its own smoothing, and its errors are independent of the others'.
template <int D, class Flights, class Hosted, class Receptors>
PlumeSums sum_of_plumes(const std::vector<Flights>& plumes, const Hosted& estimator,
                        const Receptors& receptors, const PlumeWork& work) {
  const Index size = count_of(checked_receptors<D>(receptors, work.threads));
  Values<double> values = Values<double>::Zero(size);
  Values<double> variances = Values<double>::Zero(work.with_errors ? size : 0);
  for (std::size_t n = 0; n < plumes.size(); ++n) {
    PlumeWork part = work;
    part.progress = [&](double done) {
      return !work.progress ||
             work.progress((static_cast<double>(n) + done) / static_cast<double>(plumes.size()));
    };
    if (plumes[n].rate() == 0) {
      // A source that is off must still be in the air.
      static_cast<void>(plumes[n].emit({0, std::min<Index>(plumes[n].particles(), 1)}));
      report(part.progress, 1.0);
      continue;
    }
    const PlumeSums one =
        plume_field<D>(plumes[n], fitted_to_plume<D>(estimator, plumes[n], receptors, work.threads),
                       receptors, part);
    values += one.values;
    variances += one.errors.square();
  }
  return {std::move(values), variances.sqrt()};
}

}  // namespace waft::detail
