#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <waft/sph/detail/acoustics.hpp>
#include <waft/sph/detail/flow_drift.hpp>
#include <waft/sph/detail/flow_exchange.hpp>
#include <waft/sph/detail/flow_failure.hpp>
#include <waft/sph/detail/flow_pollutant.hpp>
#include <waft/sph/detail/wall_friction.hpp>

namespace waft::detail {

/// One step of a flow. It finds the neighbours, the gradients and what diffuses; changes the
/// velocities, in a few steps of sound; and then moves the particles with their new velocities.
template <int D, class Model, class Closure>
class FlowStep {
  using Vector = Point<double, D>;
  using Matrix = Eigen::Matrix<double, D, D>;
  using Touching = std::span<const Contact<D>>;

 public:
  FlowStep(const FlowSetting<D>& setting, const Model& model, const Closure& closure,
           const FlowState<D>& state, double sound_speed)
      : setting_(setting),
        model_(model),
        state_(state),
        sound_speed_(sound_speed),
        scene_(setting, state),
        sound_(setting, scene_, sound_speed),
        survey_(scene_.pairs.survey(sound_.velocities, sound_.pressures, sound_.is_air)),
        local_(local_rates()),
        unseen_(unseen_densities()),
        diffusion_(diffusion()),
        pollutant_(setting, scene_, state,
                   [&](Index first) { return diffusivities(closure, first); }) {}

  /// The state after the longest stable step that divides the time to `end` evenly.
  [[nodiscard]] FlowState<D> towards(double end) {
    FlowState<D> next{.backlogs = state_.backlogs,
                      .bodies = state_.bodies,
                      .released = state_.released,
                      .escaped = state_.escaped,
                      .steps = state_.steps + 1};
    BodyImpulses<D> friction(blocks(), next.bodies.size());
    const double steps = std::ceil((end - state_.time) / accelerate(friction));
    duration_ = (end - state_.time) / steps;
    next.time = steps > 1 ? state_.time + duration_ : end;

    for (std::size_t n = 0; n < next.bodies.size(); ++n) {
      setting_.bodies[n].aim(next.bodies[n], state_.time, duration_);
      next.bodies[n].force.setZero();
    }
    kick_bodies(next, friction, duration_);
    filter_density();
    ease_suction();
    sound_.advance(duration_, next.bodies);
    move_particles(next);
    for (std::size_t n = 0; n < next.bodies.size(); ++n) {
      Motion<D>& motion = next.bodies[n];
      motion.acceleration = (motion.velocity - state_.bodies[n].velocity) / duration_;
      setting_.bodies[n].drift(motion, state_.time, duration_, setting_.domain);
    }
    exchange_air(setting_, scene_, sound_.pressures, duration_, next);
    return next;
  }

  /// Calls `visit(particle, velocity gradient)` for each particle, as it was before the step.
  template <class Visit>
  void for_each_particle(const Visit& visit) const {
    for (Index place = 0; place < scene_.crowd.size(); ++place) {
      if (scene_.crowd.is_own(place)) {
        visit(scene_.crowd[place], gradient_at(place));
      }
    }
  }

 private:
  enum Local : std::uint8_t { strain, rotation, eddy_viscosity };

  [[nodiscard]] Index blocks() const { return scene_.crowd.near().blocks().count(); }
  [[nodiscard]] double spacing() const { return setting_.domain.spacing(); }

  [[nodiscard]] Matrix gradient_at(Index place) const {
    return vector_at(survey_.velocity_gradient, place).reshaped(D, D);
  }

  [[nodiscard]] LocalFlow flow_at(Index place) const {
    return {scene_.crowd[place].eddies, local_(place, strain), local_(place, rotation),
            setting_.domain.bandwidth(), sound_speed_};
  }

  [[nodiscard]] Columns<3> local_rates() const {
    Columns<3> local = zero_columns<3>(scene_.crowd.size());
    scene_.crowd.near().for_each_place([&](Index place) {
      const Matrix gradient = gradient_at(place);
      const LocalFlow flow{scene_.crowd[place].eddies,
                           std::sqrt((gradient + gradient.transpose()).squaredNorm() / 2),
                           std::sqrt((gradient - gradient.transpose()).squaredNorm() / 2),
                           setting_.domain.bandwidth(), sound_speed_};
      const double viscosity = model_.eddy_viscosity(flow);
      if (!is_finite(viscosity) || viscosity < 0) {
        fail<RunFailed>("the eddy viscosity is ", viscosity, " at ", scene_.crowd[place].position,
                        " and ", state_.time, " s; it must be finite and not negative");
      }
      local.row(place) =
          Eigen::Array3d(flow.strain_rate, flow.rotation_rate, viscosity).cast<float>();
    });
    scene_.crowd.copy_to_images(local);
    return local;
  }

  /// How far the density by the positions is above a particle's own, if it has air all round it.
  [[nodiscard]] Columns<1> unseen_densities() const {
    Columns<1> unseen = zero_columns<1>(scene_.crowd.size());
    const auto softness = static_cast<float>(1 / (sound_speed_ * sound_speed_));
    scene_.for_each_own([&](Index place, Touching contacts, Index /*block*/) {
      if (contacts.empty() &&
          !setting_.domain.has_outlet_within_reach(scene_.crowd[place].position)) {
        unseen[place] = survey_.packing[place] - 1 - softness * sound_.pressures[place];
      }
    });
    scene_.crowd.copy_to_images(unseen);
    return unseen;
  }

  /// Of the velocity, the TKE and the dissipation. Neither of the last two crosses a wall (4.12).
  /// The unseen density comes along, which finds its mean over the neighbours.
  [[nodiscard]] Diffusion<D + 3> diffusion() const {
    Columns<D + 3> values = zero_columns<D + 3>(scene_.crowd.size());
    values.col(D + 2) = unseen_;
    Columns<1> roots = zero_columns<1>(scene_.crowd.size());
    scene_.crowd.near().for_each_place([&](Index place) {
      const AirParticle<D>& particle = scene_.crowd[place];
      values.row(place).template head<D>() = particle.velocity.template cast<float>();
      values(place, D) = static_cast<float>(particle.eddies.tke);
      values(place, D + 1) = static_cast<float>(particle.eddies.dissipation);
      roots[place] =
          std::sqrt(local_(place, eddy_viscosity) + static_cast<float>(setting_.options.viscosity));
    });
    return scene_.pairs.template diffusion<NearLogarithmicMean>(values, roots);
  }

  /// A model with no TKE has a constant Schmidt number.
  [[nodiscard]] Batch<double> diffusivities(const Closure& closure, Index first) const {
    using T = Batch<double>;
    const auto read = [&](const auto& number_at) {
      return from_lanes<T>(
          [&](int lane) { return number_at(std::min(first + lane, scene_.crowd.size() - 1)); });
    };
    const auto input = [&](const auto& numbers) {
      const auto at = [&](Index place) -> const AirParticle<D>& { return scene_.crowd[place]; };
      return ClosureInput{numbers([&](Index place) { return at(place).eddies.tke; }),
                          numbers([&](Index place) { return at(place).eddies.dissipation; }),
                          numbers([&](Index place) { return at(place).age; }),
                          math::sqrt(numbers([&](Index place) -> double {
                            return local_(place, strain) * local_(place, rotation);
                          })),
                          numbers([&](Index /*place*/) { return setting_.options.viscosity; })};
    };
    T found;
    if constexpr (!CarriesEddies<Model>) {
      found = load_floats<T>(&local_(first, eddy_viscosity)) / T(ConstantSchmidt().schmidt_number);
    } else if constexpr (SchmidtClosure<Closure, T>) {
      found = closure(input(read));
    } else {
      found = read([&](Index place) {
        return closure(input([&](const auto& number_at) { return number_at(place); }));
      });
    }
    if (const auto sound = found >= T(0.0) && found < T(1e30); math::any(!sound)) {
      fail<RunFailed>("the closure gives a diffusivity of ",
                      to_array(found)[first_lane_where<T>(!sound)], " at ", state_.time,
                      " s; it must be finite and not negative");
    }
    return found + T(setting_.options.molecular_diffusivity);
  }

  [[nodiscard]] WallFriction<D, Model> walls_at(Index place) const {
    return {scene_.crowd[place], state_.bodies, local_(place, eddy_viscosity),
            setting_.options.viscosity, spacing()};
  }

  /// Sets the accelerations by all but the pressure, and returns the longest stable step.
  double accelerate(BodyImpulses<D>& friction) {
    const double per_metre = 1 / (setting_.options.courant_number * spacing());
    struct alignas(alignment) Fastest {
      double rate = 0;
      Index place = 0;
    };
    std::vector<Fastest> fastest(blocks());
    scene_.for_each_own([&](Index place, Touching contacts, Index block) {
      Vector acceleration = setting_.drive + vector_at(diffusion_.rates, place).template head<D>();
      double exchange = diffusion_.shares[place];
      for (const Contact<D>& contact : contacts) {
        if (contact.height > 0) {
          const auto stress = walls_at(place).stress_of(contact);
          acceleration += stress.acceleration;
          exchange += stress.rate / 2;
          friction.react(block, contact, setting_.particle_mass() * stress.acceleration,
                         setting_.particle_mass() * stress.twist);
        }
      }
      sound_.accelerations.row(place) = acceleration.template cast<float>();
      // Suction limits the step as the speed that would make it does.
      const double suction = -(sound_.pressures[place] + survey_.unevenness[place]);
      const double squared = std::max(scene_.crowd[place].velocity.squaredNorm(), 2 * suction);
      const double rate = std::max(std::sqrt(squared) * per_metre,
                                   std::max(exchange, pollutant_.exchange_at(place)) / 0.95);
      if (rate > fastest[block].rate) {
        fastest[block] = {rate, place};
      }
    });

    double speed = sound_speed_ / 20;
    for (std::size_t n = 0; n < state_.bodies.size(); ++n) {
      speed = std::max(speed, setting_.bodies[n].top_speed(state_.bodies[n]));
    }
    const auto [rate, place] = std::ranges::max(fastest, {}, &Fastest::rate);
    if (CarriesEddies<Model> && rate * sound_.longest_step() > 1e4) {
      fail<RunFailed>("the step has fallen to ", 1 / rate, " s at ", state_.time,
                      " s, because the eddy viscosity at ", scene_.crowd[place].position, " is ",
                      local_(place, eddy_viscosity), " m²/s; the dissipation there is too small");
    }
    return std::min(setting_.options.max_step, 1 / std::max(rate, speed * per_metre));
  }

  void kick_bodies(FlowState<D>& next, const BodyImpulses<D>& impulses, double scale) const {
    for (std::size_t n = 0; n < next.bodies.size(); ++n) {
      const Impulse<D> sum = impulses.on(n);
      setting_.bodies[n].kick(next.bodies[n], {scale * sum.linear, scale * sum.angular}, 0);
      next.bodies[n].force += scale / duration_ * sum.linear;
    }
  }

  /// Eq. 2.2's filter, at a rate that goes with the speed of sound. Strain also thins the particles
  /// out, unseen by the sum for the divergence. So as fast as it acts, the density is drawn to the
  /// one that the neighbours' positions give.
  void filter_density() {
    const double weight = std::min(0.5 * duration_ / sound_.longest_step(), 0.9);
    sound_.pressures += static_cast<float>(weight) * sound_.is_air * survey_.unevenness;
    const Columns<1> mean = unseen_ + diffusion_.rates.col(D + 2) / diffusion_.shares.max(1e-30F);
    sound_.swelling = mean * (4 * local_.col(strain)).min(static_cast<float>(0.25 / duration_));
  }

  /// In the symmetric sum for the pressure's gradient, suction tears voids open. The stabilisation
  /// term of eq. 2.1 has only the positive part of a particle's own pressure, so this takes the
  /// rest out. The air's momentum along a periodic axis stays the same.
  void ease_suction() {
    Columns<D> pushes = zero_columns<D>(scene_.crowd.size());
    scene_.for_each_own([&](Index place, Touching contacts, Index /*block*/) {
      const Vector crowding = crowding_at(setting_.domain, scene_.crowd[place].position,
                                          vector_at(survey_.crowding, place), contacts);
      pushes.row(place) =
          2 * std::min(sound_.pressures[place], 0.0F) * crowding.template cast<float>();
    });
    const Vector mean = pushes.template cast<double>().colwise().sum().transpose() /
                        static_cast<double>(state_.particles.size());
    sound_.accelerations +=
        pushes.rowwise() -
        (mean - setting_.domain.held(mean)).template cast<float>().transpose().array();
  }

  [[nodiscard]] Eddies eddies_after(Index place, Touching contacts) const {
    const LocalFlow flow = flow_at(place);
    if constexpr (CarriesEddies<Model>) {
      const Eddies diffusion{diffusion_.rates(place, D), diffusion_.rates(place, D + 1)};
      const Eddies later = walls_at(place).advanced(model_, flow, diffusion, contacts, duration_);
      return {std::max(later.tke, 1e-20), std::max(later.dissipation, 1e-30)};
    } else {
      const double viscosity = setting_.options.viscosity + local_(place, eddy_viscosity);
      return {0, viscosity * flow.strain_rate * flow.strain_rate};
    }
  }

  void move_particles(FlowState<D>& next) const {
    const Crowd<D>& crowd = scene_.crowd;
    std::vector<Index> numbers(crowd.size());
    for (Index place = 1; place < crowd.size(); ++place) {
      numbers[place] = numbers[place - 1] + (crowd.is_own(place - 1) ? 1 : 0);
    }
    next.particles.reserve(state_.particles.size() + scene_.queues.size());
    next.particles.resize(state_.particles.size());
    BodyImpulses<D> collisions(blocks(), next.bodies.size());
    scene_.for_each_own([&](Index place, Touching contacts, Index block) {
      AirParticle<D> particle = crowd[place];
      particle.velocity = vector_at(sound_.velocities, place);
      particle.pressure = sound_.pressures[place];
      particle.mean_pressure = sound_.mean_pressures[place];
      particle.eddies = eddies_after(place, contacts);
      pollutant_.advance(particle, place, duration_);
      check_stable(particle, setting_.domain, sound_speed_, state_.time);
      Vector displacement =
          duration_ * particle.velocity +
          slide_of(setting_, particle.position, vector_at(survey_.crowding, place), contacts);
      collide(displacement, particle.velocity, contacts, next.bodies, spacing(), duration_,
              [&](const Contact<D>& contact, const Vector& change) {
                collisions.react(block, contact, setting_.particle_mass() * change);
              });
      particle.position = setting_.domain.wrapped(particle.position + displacement);
      keep_direction(setting_.domain, particle);
      next.particles[numbers[place]] = particle;
    });
    kick_bodies(next, collisions, 1);
  }

  const FlowSetting<D>& setting_;
  const Model& model_;
  const FlowState<D>& state_;
  double sound_speed_;
  Scene<D> scene_;
  Acoustics<D> sound_;
  Survey<D> survey_;
  Columns<3> local_;
  Columns<1> unseen_;
  Diffusion<D + 3> diffusion_;
  FlowPollutant<D> pollutant_;
  double duration_ = 0;
};

}  // namespace waft::detail
