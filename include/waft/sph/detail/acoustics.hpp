#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/detail/scene.hpp>

namespace waft::detail {

/// Pressure and velocity, in steps short enough for sound, while the particles stay where they are
/// (Amicarelli 2025, eqs. 2.1 and 2.2). With p the pressure over the density,
///
///     dp/dt = -c² ∇·u,    du/dt = a - ∇p
///
/// Walls and inlets mirror the pressure and the relative velocity. Nothing is beyond an outlet, so
/// the pressure there is zero.
template <int D>
class Acoustics {
  using Vector = Point<double, D>;

 public:
  Acoustics(const FlowSetting<D>& setting, const Scene<D>& scene, double sound_speed)
      : velocities(zero_columns<D>(scene.crowd.size())),
        pressures(zero_columns<1>(scene.crowd.size())),
        mean_pressures(pressures),
        is_air(pressures),
        accelerations(velocities),
        swelling(pressures),
        setting_(setting),
        scene_(scene),
        sound_speed_(sound_speed),
        felt_(pressures),
        gradients_(velocities) {
    scene.crowd.near().for_each_place([&](Index place) {
      velocities.row(place) = scene.crowd[place].velocity.template cast<float>();
      pressures[place] = static_cast<float>(scene.crowd[place].pressure);
      is_air[place] = scene.crowd.is_queuing(place) ? 0 : 1;
    });
    // A mirror image doubles each term of a pair.
    sizes_ = 2 - is_air;
    find_outlets();
  }

  [[nodiscard]] double longest_step() const {
    return 0.75 * setting_.domain.bandwidth() / sound_speed_;
  }

  /// Bodies that are free answer the pressure at every step. It adds to their forces.
  void advance(double duration, std::vector<Motion<D>>& motions) {
    const auto count = static_cast<int>(std::ceil(duration / longest_step()));
    const double step = duration / count;
    double rise = 0;
    for (int n = 0; n < count; ++n) {
      squeeze(step, motions, 1, rise);
      const double outflow = mean_outflow();
      const BodyImpulses<D> impulses = push(step, motions);
      // A plane wave leaves, if the pressure at the outlets follows its velocity.
      rise = sound_speed_ * (mean_outflow() - outflow);
      for (std::size_t body = 0; body < motions.size(); ++body) {
        const Impulse<D> impulse = impulses.on(body);
        setting_.bodies[body].kick(motions[body], impulse, step);
        motions[body].force += impulse.linear / duration;
      }
    }
    pressures -= static_cast<float>(rise) * is_air;
    mean_pressures /= static_cast<float>(count);
  }

  /// Takes the divergence out of the velocities, with sound that is damped as it crosses the box.
  void remove_divergence(const std::vector<Motion<D>>& motions) {
    const Bounds<D>& box = setting_.domain.bounds();
    const double crossing = (box.high - box.low).maxCoeff() / (sound_speed_ * longest_step());
    pressures.setZero();
    for (int n = 0; n < 6 * crossing; ++n) {
      squeeze(longest_step(), motions, std::exp(-3 / crossing), 0);
      static_cast<void>(push(longest_step(), motions, false));
    }
  }

  Columns<D> velocities;
  Columns<1> pressures;

  /// Over the steps of sound. Each move of the particles sets off waves, and the last pressure has
  /// them always at one phase.
  Columns<1> mean_pressures;

  Columns<1> is_air;         ///< 1, or 0 in an inlet's queue
  Columns<D> accelerations;  ///< by all but the pressure
  Columns<1> swelling;       ///< a divergence that leaves the pressure as it is

 private:
  /// A bulk viscosity of this times c h damps sound, and leaves a steady flow alone.
  static constexpr double damping = 0.3;

  struct Leaver {
    Index place;
    int side;
  };

  void find_outlets() {
    const FlowDomain<D>& domain = setting_.domain;
    for (int side = 0; side < 2 * D; ++side) {
      const Index places = domain.template is<Outlet>(side) ? scene_.crowd.size() : 0;
      const double sign = domain.inwards(side);
      const double face = domain.face(side);
      const double reach = domain.reach();
      const SortedValues<double>& coordinates = scene_.crowd.near().coordinates(side / 2);
      for (Index place = 0; place < places; ++place) {
        if (sign * (coordinates[place] - face) < reach && scene_.crowd.is_own(place)) {
          leavers_.push_back({place, side});
        }
      }
    }
  }

  [[nodiscard]] double mean_outflow() const {
    double sum = 0;
    for (const auto& [place, side] : leavers_) {
      sum -= FlowDomain<D>::inwards(side) * velocities(place, side / 2);
    }
    return leavers_.empty() ? 0 : sum / static_cast<double>(leavers_.size());
  }

  /// The pressure first keeps only the fraction `kept`, and the outlets' goes up by `rise`.
  void squeeze(double step, const std::vector<Motion<D>>& motions, double kept, double rise) {
    const auto stiffness = static_cast<float>(step * sound_speed_ * sound_speed_);
    const auto bulk = static_cast<float>(damping * sound_speed_ * setting_.domain.bandwidth());
    scene_.pairs.for_each_block([&](Index block) {
      Columns<1>& divergences = felt_;
      scene_.pairs.divergence(block, velocities, sizes_, divergences);
      for (const Contact<D>& contact : scene_.contacts.in(block)) {
        const Vector relative =
            vector_at(velocities, contact.place) - wall_velocity(contact, motions);
        divergences[contact.place] +=
            static_cast<float>(2 * contact.anti_cluster * relative.dot(contact.normal));
      }
      const auto part = [&](auto& columns) { return rows_of(columns, block); };
      part(divergences) -= part(swelling);
      part(pressures) = part(is_air) * (static_cast<float>(kept) * part(pressures) -
                                        stiffness * part(divergences) - static_cast<float>(rise));
      part(felt_) = part(pressures) - bulk * part(is_air) * part(divergences);
      part(mean_pressures) += part(felt_);
    });
    scene_.crowd.copy_to_images(felt_);
  }

  BodyImpulses<D> push(double step, const std::vector<Motion<D>>& motions, bool forced = true) {
    BodyImpulses<D> impulses(scene_.crowd.near().blocks().count(), motions.size());
    scene_.pairs.for_each_block([&](Index block) {
      scene_.pairs.gradient(block, felt_, sizes_, gradients_);
      for (auto left = scene_.contacts.in(block); !left.empty();) {
        const Index place = left.front().place;
        const auto contacts = Contacts<D>::take(left, place);
        Vector gradient = vector_at(gradients_, place);
        Vector level = gradient;
        for (const Contact<D>& contact : contacts) {
          level += level_term(contact);
        }
        for (const Contact<D>& contact : contacts) {
          const Vector term = level_term(contact) + slope_term(contact, level, motions, forced);
          gradient += term;
          impulses.react(block, contact, -step * setting_.particle_mass() * term);
        }
        gradients_.row(place) = gradient.template cast<float>();
      }
      rows_of(velocities, block) +=
          (rows_of(accelerations, block) - rows_of(gradients_, block)).colwise() *
          (static_cast<float>(step) * rows_of(is_air, block));
    });
    scene_.crowd.copy_to_images(velocities);
    return impulses;
  }

  /// What a face adds to the pressure's gradient, if the solid is at the particle's own pressure.
  [[nodiscard]] Vector level_term(const Contact<D>& contact) const {
    return -2 * felt_[contact.place] * contact.anti_cluster * contact.normal;
  }

  /// What the pressure's slope into the solid adds (eqs. 4.5 to 4.7 and 4.11). Along the face it is
  /// the air's own, and across it, it is what keeps the air with the wall.
  [[nodiscard]] Vector slope_term(const Contact<D>& contact, const Vector& gradient,
                                  const std::vector<Motion<D>>& motions, bool forced) const {
    const Vector& normal = contact.normal;
    double across = forced ? normal.dot(setting_.drive) : 0;
    if (contact.body >= 0) {
      const Motion<D>& motion = motions[contact.body];
      across -= normal.dot(motion.acceleration + motion.spin * (motion.spin * contact.lever));
    }
    const double behind = contact.share + contact.anti_cluster * std::max(contact.height, 0.0);
    return contact.share / (1 - contact.share) * (gradient - normal.dot(gradient) * normal) +
           behind * across * normal;
  }

  template <class Array>
  [[nodiscard]] auto rows_of(Array& columns, Index block) const {
    const Range places = scene_.crowd.near().blocks()[block];
    return columns.middleRows(places.begin, places.size());
  }

  const FlowSetting<D>& setting_;
  const Scene<D>& scene_;
  double sound_speed_;
  Columns<1> felt_;  ///< the pressure with the bulk viscosity's stress
  Columns<1> sizes_;
  Columns<D> gradients_;
  std::vector<Leaver> leavers_;
};

}  // namespace waft::detail
