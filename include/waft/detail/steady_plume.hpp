#pragma once

// The time-averaged field of a continuous source (Shao and Yee 2004, eqs. 25 and 26).

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/detail/path_sampler.hpp>
#include <waft/detail/plume_flight.hpp>
#include <waft/estimators/detail/group_errors.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>
#include <waft/estimators/detail/receptors.hpp>

namespace waft::detail {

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

/// The concentration, and its standard errors if they are wanted: the estimator applied to the
/// particles' residence times, times each one's share of the rate.
template <int D, class Flights, class Estimator, class Receptors>
std::pair<Values<double>, Values<double>> plume_field(const Flights& flights,
                                                      const HostedEstimator<Estimator>& estimator,
                                                      const Receptors& receptors, bool with_errors,
                                                      int threads, const Progress& progress) {
  const Bounds<D> bounds = bounds_of(checked_receptors<D>(receptors, threads));
  const Index size = count_of(receptors);
  const PerAxis reach = estimator.reach(receptors);
  const Sampling<D> sampling = sampling_for(bounds, reach, flights.layer());
  const auto survey = flights.survey(reach.given() ? sampling.region : bounds);

  // The blocks do not depend on the threads, and are added in order. Each is a group for the
  // errors.
  const Index particles = flights.particles();
  const Blocks blocks{particles, std::clamp<Index>(particles / error_groups, 1, 2048)};
  GroupScatter scatter(with_errors ? size : 0);
  Values<double> total = Values<double>::Zero(size);
  std::vector<Values<double>> parts(team_size(threads, blocks.count()));
  parallel_for_ordered(
      blocks.count(), threads,
      [&](Index block, int worker) {
        Values<double>& part = parts[worker].setZero(size);
        PathSampler sampler(sampling, std::max<Index>(size, 65536),
                            [&](const Points<double, D>& points, const Masses<double>& seconds) {
                              part +=
                                  estimator.template values<double, D>(points, seconds, receptors);
                            });
        flights.fly(blocks[block], survey, [&](const auto& step) { sampler.add(step); });
        sampler.flush();
      },
      [&](Index block, int worker) {
        total += parts[worker];
        if (with_errors) {
          scatter.add(parts[worker], blocks[block].size());
        }
        if (worker == 0 && block + 1 < blocks.count()) {
          report(progress, block + 1, blocks.count());
        }
      });
  report(progress, 1, 1);
  const double share = flights.rate() / static_cast<double>(particles);
  return {share * total, share * scatter.standard_errors()};
}

}  // namespace waft::detail
