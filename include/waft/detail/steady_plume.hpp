#pragma once

// The time-averaged field of a continuous source (Shao and Yee 2004, eqs. 25 and 26).

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <limits>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/detail/emit.hpp>
#include <waft/detail/path_sampler.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>
#include <waft/transport/detail/flight.hpp>

namespace waft::detail {

/// Follows the particles of a steady source until they have left the receptors behind for good.
template <class Model, class Source, class Real, int D>
class PlumeFlight {
 public:
  PlumeFlight(const Model& model, const Source& source, std::uint64_t seed, std::uint32_t max_steps)
      : model_(model),
        source_(source),
        layer_(layer_of(model)),
        seed_(seed),
        max_steps_(max_steps) {}

  [[nodiscard]] ParticleStore<Real> emit(Range range) const {
    ParticleStore<Real> block(Model::state_size, range.size());
    for (Index i = 0; i < range.size(); ++i) {
      block.ids[i] = range.begin + i;
      const Emission emission =
          emission_of<Real>(source_, range.begin + i, block.ids[i], seed_, layer_);
      block.position_columns().col(i) = emission.position.template cast<Real>();
    }
    return block;
  }

  /// Calls `observe(from, to, duration)` for every step of the particles in `range`.
  ///
  /// Turbulence can carry a particle back against the wind. So the particles are taken to the edge
  /// of a circle round the source and the `region`, and then to ever larger ones, until a stage
  /// adds less than a thousandth to their time inside the first.
  template <class Observe>
  void fly(Range range, const Bounds<D>& region, const Observe& observe) const {
    ParticleStore<Real> block = emit(range);
    const PointMatrix<double, D> starts =
        project<D>(block.position_columns()).template cast<double>();
    const Bounds<D> all = region.joined({starts.rowwise().minCoeff(), starts.rowwise().maxCoeff()});
    const Point<double, D> centre = (all.low + all.high) / 2;
    const double radius = std::max((all.high - centre).template head<D - 1>().norm(), 1.0);

    const auto distance_squared = [&]<Number T>(const Vec3<T>& point) {
      const T x = (point.x - T(centre[0])) * T(1 / radius);
      const T y = D == 3 ? (point.y - T(centre[1])) * T(1 / radius) : T(0.0);
      return x * x + y * y;
    };
    using T = NumberFor<Model, Real>;
    Flight<Model, Real> flight(model_, arrays_of(block, block.size()), seed_, max_steps_);
    double total = 0;
    for (double limit = 1.5;; limit *= 2) {
      T inside(0.0);
      flight.run(
          {0, block.size()}, [](Index /*particle*/) { return 0.0; }, forever,
          [&](const Vec3<T>& from, const Vec3<T>& to, const T& duration) {
            observe(from, to, duration);
            inside += math::select(distance_squared(from) <= T(1.0), duration, 0.0);
            return distance_squared(to) > T(limit * limit);
          });
      const double added = sum_lanes(inside);
      total += added;
      if (limit > 1.5 && added <= 1e-3 * total) {
        return;
      }
    }
  }

 private:
  static constexpr double forever = 1e30;

  const Model& model_;
  const Source& source_;
  Layer layer_;
  std::uint64_t seed_;
  std::uint32_t max_steps_;
};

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

/// The sum, over all particles, of the estimator applied to their residence times.
template <int D, class Flights, class Estimator, class Receptors>
Values<double> residence_field(const Flights& flights, Index particles, const Layer& layer,
                               const HostedEstimator<Estimator>& estimator,
                               const Receptors& receptors, int threads, const Progress& progress) {
  const Bounds<D> bounds = bounds_of(checked_receptors<D>(receptors, threads));
  const Index size = count_of(receptors);
  const PerAxis reach = estimator.reach(receptors);
  const Sampling<D> sampling = sampling_for(bounds, reach, layer);
  const Bounds<D>& region = reach.given() ? sampling.region : bounds;

  // The blocks do not depend on the threads, and are added in order.
  const Blocks blocks{particles, std::min<Index>(divide_up(particles, 32), 2048)};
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
        flights.fly(blocks[block], region, [&](const auto&... step) { sampler.add(step...); });
        sampler.flush();
      },
      [&](Index block, int worker) {
        total += parts[worker];
        if (worker == 0 && block + 1 < blocks.count()) {
          report(progress, block + 1, blocks.count());
        }
      });
  report(progress, 1, 1);
  return total;
}

}  // namespace waft::detail
