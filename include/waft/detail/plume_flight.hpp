#pragma once

#include <algorithm>
#include <cstdint>
#include <numbers>
#include <numeric>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/fold.hpp>
#include <waft/detail/emit.hpp>
#include <waft/detail/path_sampler.hpp>
#include <waft/transport/detail/accounts.hpp>
#include <waft/transport/detail/flight.hpp>
#include <waft/transport/detail/move_particles.hpp>

namespace waft::detail {

/// Follows the particles of a steady source until they have left the receptors behind for good, or
/// the record of the air ends.
template <class Model, class Source, class Real, int D>
class PlumeFlight {
 public:
  PlumeFlight(const Model& model, const Source& source, const Removal& removal, std::uint64_t seed,
              std::uint32_t max_steps, std::uint64_t first_id = 0)
      : model_(model),
        source_(source),
        removal_(removal),
        layer_(layer_of(model)),
        domain_(domain_of(model)),
        seed_(seed),
        first_id_(first_id),
        max_steps_(std::min(max_steps, most_steps)),
        particles_(checked_count(source)) {
    require_non_negative("the source's rate", source.rate);
  }

  [[nodiscard]] Index particles() const { return particles_; }
  [[nodiscard]] double rate() const { return source_.rate; }
  [[nodiscard]] const Layer& layer() const { return layer_; }

  /// The particles whose identities, counted from the first, are in `range`.
  ///
  /// A source may place its particles by their numbers, as along a line. So the identities are
  /// dealt over those numbers in long strides, and any range is a fair sample of the whole source.
  [[nodiscard]] ParticleStore<Real> emit(Range range) const {
    ParticleStore<Real> block(Model::state_size, range.size());
    if (range.size() == 0) {
      return block;
    }
    auto stride = static_cast<Index>(static_cast<double>(particles_) / std::numbers::phi);
    while (std::gcd(stride, particles_) != 1) {
      ++stride;
    }
    // The product is taken in two halves, because it can exceed 64 bits.
    constexpr int half = 20;
    Index number = ((range.begin >> half) * stride % particles_ << half) % particles_;
    number = (number + (range.begin & ((1 << half) - 1)) * stride) % particles_;
    for (Index i = 0; i < range.size(); ++i, number = (number + stride) % particles_) {
      block.ids[i] = first_id_ + range.begin + i;
      block.masses[i] = 1;
      const Emission emission =
          emission_of<Real>(source_, number, block.ids[i], seed_, layer_, domain_);
      block.position_columns().col(i) = emission.position.template cast<Real>();
    }
    return block;
  }

  /// What a few scouts find out about a region.
  struct Survey {
    Bounds<D> region;
    /// How far particles are followed, in radii of the circle round the region and the source.
    double limit = 1.5;
    double passage = 0;  ///< a particle's mean time inside that circle, s
  };

  /// Turbulence can carry a particle back against the wind. So the scouts are taken ever farther,
  /// until a stage adds less than a thousandth to their time inside the circle.
  [[nodiscard]] Survey survey(const Bounds<D>& region) const {
    if (is_finite(domain_.last_time)) {
      return {.region = region, .limit = 1e15};
    }
    // A small plume is too noisy to need many, and they would cost more than it does.
    const Index count = std::clamp<Index>(particles_ / 8, 32, 512);
    ParticleStore<Real> scouts = emit({0, count});
    const Circle circle = circle_round(region, scouts);
    const auto time_inside = [&](double limit) {
      T inside(0.0);
      fly_to(scouts, circle, limit, [&](const Stretch<T>& step) {
        inside += math::select(circle.radii_squared(step.from) <= T(1.0),
                               step.first_mass * step.duration, 0.0);
      });
      return static_cast<double>(sum_lanes(inside)) / static_cast<double>(count);
    };

    Survey found{region};
    found.passage = time_inside(found.limit);
    // A few scouts may all miss a way back, so their last stage is checked by one more.
    const int quiet_stages = count < 512 ? 2 : 1;
    double limit = found.limit;
    for (int quiet = 0; quiet < quiet_stages;) {
      const double added = time_inside(limit *= 2);
      found.passage += added;
      quiet = added > 1e-3 * found.passage ? 0 : quiet + 1;
      found.limit = quiet == 2 ? found.limit : limit;
    }
    return found;
  }

  /// Calls `observe(stretch)` for every step of the particles in `range`, whose masses start at 1.
  ///
  /// The line between the ends of a jump would miss the air next to a surface. So a jump is seen as
  /// two flights with the wind: one from its start that fades out, and one to its end that fades
  /// in.
  template <class Observe>
  void fly(Range range, const Survey& survey, const Observe& observe) const {
    ParticleStore<Real> block = emit(range);
    fly_to(block, circle_round(survey.region, block), survey.limit, [&](const Stretch<T>& step) {
      if constexpr (Jumps<Model>) {
        const auto& [from, to, time, duration, first_mass, last_mass] = step;
        const Vec3<T> end{to.x, to.y, fold(layer_, to.z).height};
        const T zero(0.0);
        observe(Stretch<T>{from, from + duration * model_.wind(from, time), time, duration,
                           first_mass, zero});
        observe(Stretch<T>{end - duration * model_.wind(end, time + duration), end, time, duration,
                           zero, last_mass});
      } else {
        observe(step);
      }
    });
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
  using T = NumberFor<Model, Real>;

  /// In two dimensions, an interval of x.
  struct Circle {
    Point<double, D> centre;
    double radius;

    [[nodiscard]] T radii_squared(const Vec3<T>& point) const {
      const T x = (point.x - T(centre[0])) * T(1 / radius);
      const T y = D == 3 ? (point.y - T(centre[1])) * T(1 / radius) : T(0.0);
      return x * x + y * y;
    }
  };

  static Circle circle_round(const Bounds<D>& region, ParticleStore<Real>& block) {
    const PointMatrix<double, D> starts =
        project<D>(block.position_columns()).template cast<double>();
    const Bounds<D> all = region.joined({starts.rowwise().minCoeff(), starts.rowwise().maxCoeff()});
    const Point<double, D> centre = (all.low + all.high) / 2;
    return {centre, std::max((all.high - centre).template head<D - 1>().norm(), 1.0)};
  }

  template <class Observe>
  void fly_to(ParticleStore<Real>& block, const Circle& circle, double limit,
              const Observe& observe) const {
    Flight<Model, Real> flight(model_, arrays_of(block, block.size()), seed_, max_steps_);
    Ledger ledger(removal_, {}, static_cast<double>(block.size()));
    if (removes(removal_)) {
      flight.carry(block.masses.data(), ledger);
    }
    constexpr double forever = 1e30;
    flight.run(
        {0, block.size()}, [](Index /*particle*/) { return 0.0; },
        std::min(forever, domain_.last_time),
        [&](const Stretch<T>& step) {
          if (math::any(step.duration > T(forever / 1e6))) {
            fail<RunFailed>("a particle of the plume never leaves: no wind carries it away");
          }
          observe(step);
          return circle.radii_squared(step.to) > T(limit * limit) || step.last_mass < T(1e-30);
        });
  }

  const Model& model_;
  const Source& source_;
  Removal removal_;
  Layer layer_;
  Domain domain_;
  std::uint64_t seed_;
  std::uint64_t first_id_;
  std::uint32_t max_steps_;
  Index particles_;
};

}  // namespace waft::detail
