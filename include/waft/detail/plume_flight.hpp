#pragma once

#include <algorithm>
#include <cstdint>
#include <numbers>
#include <numeric>

#include <waft/detail/emit.hpp>
#include <waft/detail/path_sampler.hpp>
#include <waft/transport/detail/flight.hpp>
#include <waft/transport/detail/move_particles.hpp>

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
        max_steps_(std::min(max_steps, most_steps)),
        particles_(checked_count(source)) {
    require_non_negative("the source's rate", source.rate);
  }

  [[nodiscard]] Index particles() const { return particles_; }
  [[nodiscard]] double rate() const { return source_.rate; }
  [[nodiscard]] const Layer& layer() const { return layer_; }

  /// The particles whose identities are in `range`.
  ///
  /// A source may place its particles by their numbers, as along a line. So the identities are
  /// dealt over those numbers in long strides, and any range is a fair sample of the whole source.
  [[nodiscard]] ParticleStore<Real> emit(Range range) const {
    ParticleStore<Real> block(Model::state_size, range.size());
    auto stride = static_cast<Index>(static_cast<double>(particles_) / std::numbers::phi);
    while (std::gcd(stride, particles_) != 1) {
      ++stride;
    }
    // The product is taken in two halves, because it can exceed 64 bits.
    constexpr int half = 20;
    Index number = ((range.begin >> half) * stride % particles_ << half) % particles_;
    number = (number + (range.begin & ((1 << half) - 1)) * stride) % particles_;
    for (Index i = 0; i < range.size(); ++i, number = (number + stride) % particles_) {
      block.ids[i] = range.begin + i;
      const Emission emission = emission_of<Real>(source_, number, block.ids[i], seed_, layer_);
      block.position_columns().col(i) = emission.position.template cast<Real>();
    }
    return block;
  }

  /// Calls `observe(from, to, duration)` for every step of a block of particles, and returns their
  /// time inside the first circle.
  ///
  /// Turbulence can carry a particle back against the wind. So the particles are taken to the edge
  /// of a circle round the source and the `region`, and then to ever larger ones, until a stage
  /// adds less than a thousandth to their time inside the first.
  template <class Observe>
  [[nodiscard]] double fly(ParticleStore<Real> block, const Bounds<D>& region,
                           const Observe& observe) const {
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
        return total;
      }
    }
  }

  /// Where a block of particles are, if they leave at even intervals and fly until the last has.
  [[nodiscard]] PointMatrix<double, D> snapshot(ParticleStore<Real> block, double duration,
                                                int threads) const {
    const double interval = duration / static_cast<double>(block.size());
    const auto time_of = [&](Index i) { return interval * static_cast<double>(i); };
    move_particles(model_, arrays_of(block, block.size()), time_of, duration, seed_, threads, {});
    PointMatrix<double, D> positions = project<D>(block.position_columns()).template cast<double>();
    // A float on a surface can be just beyond it as a double.
    positions.row(D - 1) = positions.row(D - 1).cwiseMax(layer_.ground).cwiseMin(layer_.lid);
    return positions;
  }

 private:
  static constexpr double forever = 1e30;

  const Model& model_;
  const Source& source_;
  Layer layer_;
  std::uint64_t seed_;
  std::uint32_t max_steps_;
  Index particles_;
};

}  // namespace waft::detail
