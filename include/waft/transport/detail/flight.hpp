#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <utility>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/fold.hpp>
#include <waft/core/detail/walls.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/detail/cargo.hpp>
#include <waft/transport/detail/lanes.hpp>
#include <waft/transport/detail/model_traits.hpp>
#include <waft/transport/detail/settling.hpp>
#include <waft/transport/detail/stepper.hpp>
#include <waft/transport/detail/trail.hpp>

namespace waft::detail {

/// Step counts select random numbers, so they must not wrap round.
inline constexpr std::uint32_t most_steps = std::numeric_limits<std::uint32_t>::max() - 1;

/// An observer is called with each `Stretch`, and says in which lanes the particle is no longer
/// wanted. This stands for none.
struct Unobserved {};

/// Moves particles on one thread. Each has its own time step, and as one arrives, the next takes
/// its lane. What happens to a particle depends on neither its lane nor its neighbours.
template <TransportModel Model, class Real>
class Flight {
  using T = NumberFor<Model, Real>;

 public:
  Flight(const Model& model, const ParticleArrays<Real>& arrays, std::uint64_t seed,
         std::uint32_t step_limit = most_steps)
      : lanes_(arrays),
        stepper_(model),
        model_(model),
        layer_(layer_of(model)),
        domain_(domain_of(model)),
        walls_(domain_.solids, layer_),
        arrays_(arrays),
        seed_(seed),
        step_limit_(step_limit) {}

  Flight(const Flight&) = delete;
  Flight& operator=(const Flight&) = delete;

  /// From now on the particles lose mass as the ledger says. `masses` has one for each.
  void carry(Real* masses, Ledger& ledger) {
    cargo_.emplace(masses, ledger, walls_, Jumps<Model>);
    settling_ = Settling(ledger.removal().settling_velocity, is_reversed(model_));
  }

  /// Gives a state to each particle of `range` that has none. Particle i starts at `time_of(i)`.
  template <class TimeOf>
  void start(Range range, const TimeOf& time_of) {
    for (Index next = range.begin; next < range.end;) {
      for (; next < range.end && !lanes_.full(); ++next) {
        if (arrays_.step_counts[next] == 0) {
          lanes_.board(next, time_of(next), 1);
        }
      }
      lanes_.draw(seed_, step_limit_);
      for (int first = 0; first < lanes_.occupied(); first += width<T>) {
        start_batch(first);
      }
      lanes_.land_finished([](int /*lane*/, int /*last*/, Index /*particle*/) {});
    }
  }

  /// Starts the particles of `range` if need be, and takes each from `time_of(i)` to `end`. One
  /// that escapes, or settles out, stays where it is from then on.
  template <class TimeOf, class Observer = Unobserved>
  void run(Range range, const TimeOf& time_of, double end, const Observer& observer = {}) {
    constexpr bool observed = !std::same_as<Observer, Unobserved>;
    const double longest_step =
        cargo_ ? cargo_->longest_step(observed) : std::numeric_limits<ScalarOf<T>>::max();
    start(range, time_of);
    for (Index next = range.begin; next < range.end || lanes_.occupied() > 0;) {
      for (; next < range.end && !lanes_.full(); ++next) {
        if (const double time = time_of(next); time < end && is_airborne(next)) {
          board(next, time, end - time);
        }
      }
      if (!lanes_.draw(seed_, step_limit_)) {
        stop(lanes_.lane_with_most_steps(), "it has taken more than ", step_limit_,
             " steps. Either no wind carries it away, or its steps are too short");
      }
      step_batches(longest_step, observed || cargo_);
      finish_step();
      if constexpr (observed) {
        for (int first = 0; first < lanes_.occupied(); first += width<T>) {
          lanes_.finish(first, observer(trail_.template stretch<T>(first)));
        }
      }
      lanes_.land_finished([this](int lane, int last, Index particle) {
        if (cargo_) {
          cargo_->land(lane, last, particle);
        }
      });
    }
  }

 private:
  [[nodiscard]] bool is_airborne(Index particle) const {
    return !(cargo_ && cargo_->is_spent(particle)) &&
           (!HasDomain<Model> || domain_.encloses(arrays_.positions.col(particle)));
  }

  void board(Index particle, double time, double time_left) {
    const int lane = lanes_.board(particle, time, time_left);
    if (cargo_) {
      cargo_->board(lane, particle);
    }
  }

  void start_batch(int first) {
    auto particle = inside_layer(lanes_.particle(first));
    if constexpr (HasStart<Model, T>) {
      model_.start(particle, lanes_.normals(first));
    }
    const auto busy = lanes_.time_left(first) > T(0.0);
    check(first, busy, particle, T(1.0), T(1.0));
    lanes_.update(first, busy, particle, T(0.0));
  }

  [[gnu::flatten, gnu::noinline]] void step_batches(double longest_step, bool leave_trail) {
    stepper_.prepare([&](const auto& stage) {
      for (int first = 0; first < lanes_.occupied(); first += width<T>) {
        stage(first / width<T>, inside_layer(lanes_.particle(first)),
              math::min(lanes_.time_left(first), longest_step), lanes_.normals(first));
      }
    });
    for (int first = 0; first < lanes_.occupied(); first += width<T>) {
      auto particle = inside_layer(lanes_.particle(first));
      const T time_left = lanes_.time_left(first);
      const auto busy = time_left > T(0.0);

      const T duration = stepper_.step(first / width<T>, particle,
                                       math::min(time_left, longest_step), lanes_.normals(first));
      check(first, busy, particle, duration, time_left);
      const Vec3<T> from = inside_layer(lanes_.particle(first)).position;
      auto [end, signs] = walls_.template bounce<HasDomain<Model>>(from, particle.position);
      if (leave_trail) {
        const auto where_busy = [&](const T& value, const T& idle) {
          return math::select(busy, value, idle);
        };
        const auto& [x, y, z] = end;
        trail_.record(first, from,
                      {where_busy(x, from.x), where_busy(y, from.y), where_busy(z, from.z)},
                      particle.time, where_busy(duration, T(0.0)));
      }

      const auto [height, sign] = fold(layer_, end.z);
      particle.position = {end.x, end.y, height};
      signs.z *= sign;
      particle.time += duration;
      if constexpr (HasReflect<Model, T>) {
        model_.reflect(particle, signs);
      }
      lanes_.update(first, busy, particle, time_left - duration);
    }
  }

  /// All that follows a step, apart from its reflection.
  void finish_step() {
    if (cargo_) {
      cargo_->lighten(trail_, lanes_.occupied());
    }
    for (int first = 0; settling_.acts() && first < lanes_.occupied(); first += width<T>) {
      settle(first);
    }
    for (int first = 0; sides_ && first < lanes_.occupied(); first += width<T>) {
      const Vec3<T> at = lanes_.particle(first).position;
      const auto beyond = [this](const T& value, int axis) {
        return value < T(domain_.low[axis]) || value > T(domain_.high[axis]);
      };
      lanes_.finish(first, beyond(at.x, 0) || beyond(at.y, 1) || beyond(at.z, 2));
    }
  }

  void settle(int first) {
    auto particle = lanes_.particle(first);
    const Stretch<T> step = trail_.template stretch<T>(first);
    const auto [height, landed] = settling_.fallen(walls_, particle.position, step.duration);
    trail_.move_end(first, fold(layer_, step.to.z).sign * (height - particle.position.z));
    particle.position.z = height;
    lanes_.update(first, step.duration > T(0.0), particle,
                  math::select(landed > T(0.0), T(0.0), lanes_.time_left(first)));
    const auto flags = to_array(landed);
    for (int lane = 0; lane < width<T>; ++lane) {
      if (flags[lane] > 0 && cargo_) {
        cargo_->drop(first + lane, lanes_.position_in(first + lane).template cast<double>());
      }
    }
  }

  /// A float that lies on a surface can be just beyond it once it is widened to a double.
  [[nodiscard]] auto inside_layer(ParticleOf<Model, T> particle) const {
    if constexpr (sizeof(ScalarOf<T>) > sizeof(Real)) {
      particle.position.z = math::clamp(particle.position.z, layer_.ground, layer_.lid);
    }
    return particle;
  }

  template <class Mask>
  void check(int first, const Mask& busy, const ParticleOf<Model, T>& particle, const T& duration,
             const T& time_left) const {
    T total = particle.position.x + particle.position.y + particle.position.z;
    for (const T& number : particle.state) {
      total += number;
    }
    const auto sound = math::abs(total) <= T(std::numeric_limits<Real>::max()) &&
                       duration > T(0.0) && duration <= time_left;
    if (math::any(busy && !sound)) [[unlikely]] {
      stop(first + first_lane_where<T>(busy && !sound),
           "the transport model gave it a position or state that is not finite, or a step that is "
           "not between zero and the time left. Check that the wind is finite there, and that any "
           "sigma and dissipation are positive and finite");
    }
  }

  template <class... Reason>
  [[noreturn, gnu::cold, gnu::noinline]] void stop(int lane, const Reason&... reason) const {
    fail<RunFailed>("particle ", lanes_.id_in(lane), " stopped at ", lanes_.position_in(lane),
                    " m and t = ", lanes_.time_in(lane), " s: ", reason...);
  }

  Lanes<T, Model::state_size, Real> lanes_;
  Trail<ScalarOf<T>> trail_;
  Stepper<Model, T> stepper_;
  std::optional<Cargo<Real>> cargo_;
  const Model& model_;
  Layer layer_;
  Domain domain_;
  bool sides_ = has_sides(domain_);
  Walls walls_;
  Settling settling_;
  ParticleArrays<Real> arrays_;
  std::uint64_t seed_;
  std::uint32_t step_limit_;
};

}  // namespace waft::detail
