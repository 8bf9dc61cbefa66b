#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <waft/sph/detail/scene.hpp>

namespace waft::detail {

/// The pollutant's part of a flow's step (eq. 2.5). Its mass times its age diffuses too, which
/// gives the flight time of eq. 5.25, in a wake's eddy and for any number of sources.
///
/// Fresh pollutant does not diffuse until the real plume would be as wide as the particles have
/// made it (section 6). That plume grows as a jet, or with the eddies, or by diffusion, whichever
/// is fastest, so it also thaws in a calm.
template <int D>
class FlowPollutant {
  using T = Batch<double>;

 public:
  /// `diffusivities(first)` gives a vector of them. It is not called while the air is clean.
  template <class Diffusivities>
  FlowPollutant(const FlowSetting<D>& setting, const Scene<D>& scene, const FlowState<D>& state,
                const Diffusivities& diffusivities)
      : scene_(scene), spacing_(setting.domain.spacing()) {
    for (const AirParticle<D>& particle : state.particles) {
      scale_ = std::max(scale_, particle.concentration);
    }
    if (scale_ == 0 && setting.options.sources.empty()) {
      return;
    }
    const Crowd<D>& crowd = scene.crowd;
    Columns<2> amounts = zero_columns<2>(crowd.size());
    Columns<1> coefficients = zero_columns<1>(crowd.size());
    diffusivities_ = coefficients;
    const Blocks batches{divide_up(crowd.size(), width<T>), 128};
    parallel_for_each(batches, setting.options.threads, [&](Index batch, Index /*block*/) {
      const Index first = batch * width<T>;
      const auto found = to_array(diffusivities(first));
      for (Index place = first; place < std::min(first + width<T>, crowd.size()); ++place) {
        // What is too faint for a float's products is left where it is.
        const double amount = crowd[place].concentration / (scale_ + 1e-300);
        amounts(place, 0) = amount > 1e-18 ? static_cast<float>(amount) : 0;
        amounts(place, 1) = amounts(place, 0) * static_cast<float>(crowd[place].age);
        diffusivities_[place] = static_cast<float>(found[place - first]);
        const bool frozen = crowd.is_queuing(place) || crowd[place].widening > 0;
        coefficients[place] = frozen ? 0 : diffusivities_[place];
      }
    });
    change_ = scene.pairs.template diffusion<HarmonicMean>(amounts, coefficients);
    emission_.setZero(3, crowd.size());
    for (std::size_t n = 0; n < setting.options.sources.size(); ++n) {
      for (const Point<double, D>& point : setting.sources[n].points()) {
        emit(setting, n, point, state.time);
      }
    }
  }

  /// The share of a particle's pollutant that leaves it each second.
  [[nodiscard]] double exchange_at(Index place) const {
    return emission_.size() > 0 ? change_.shares[place] : 0;
  }

  void advance(AirParticle<D>& particle, Index place, double duration) const {
    if (emission_.size() > 0) {
      const double old =
          std::max(particle.concentration + duration * scale_ * change_.rates(place, 0), 0.0);
      const double aged = std::max(
          particle.concentration * particle.age + duration * scale_ * change_.rates(place, 1), 0.0);
      const double fresh = duration * emission_(0, place);
      particle.concentration = old + fresh;
      if (particle.concentration > 1e-15 * scale_) {
        particle.age =
            (aged + duration * emission_(1, place) - fresh * duration / 2) / particle.concentration;
      }
      if (particle.widening > 0 || fresh > 0) {
        const double mean =
            (old * particle.widening + duration * emission_(2, place)) / (old + fresh + 1e-300);
        particle.widening = std::max(mean - duration * growth_of(particle, place), 0.0);
      }
    }
    particle.age += duration;
  }

 private:
  /// How fast the real plume's radius grows. The particles' plume has σ² = spacing² / 3.
  [[nodiscard]] double growth_of(const AirParticle<D>& particle, Index place) const {
    return std::max({jet_spread * particle.velocity.norm(),
                     2 * std::sqrt(std::max(2 * particle.eddies.tke / 3, 0.0)),
                     4 * std::numbers::sqrt3 * diffusivities_[place] / spacing_});
  }

  void emit(const FlowSetting<D>& setting, std::size_t number, const Point<double, D>& point,
            double time) {
    const FlowDomain<D>& domain = setting.domain;
    const auto for_each_weight = [&](const auto& visit) {
      domain.for_each_image(point, domain.halo(), [&](const Point<double, D>& image) {
        scene_.crowd.near().for_each_near(image, [&](Index place, const Point<double, D>& offset) {
          if (scene_.crowd.is_own(place)) {
            visit(place, BetaSpline().shape(std::min((offset / spacing_).squaredNorm(), 4.0)));
          }
        });
      });
    };
    double total = 0;
    for_each_weight([&](Index /*place*/, double weight) { total += weight; });
    if (!(total > 0)) {
      fail<RunFailed>("source ", number, " has no air near it at ", time, " s");
    }
    const SphSource<D>& given = setting.options.sources[number];
    const FlowSource<D>& source = setting.sources[number];
    const double rate = given.rate / static_cast<double>(source.points().size());
    for_each_weight([&](Index place, double weight) {
      const double widening =
          setting.options.sub_particle_sources ? source.widening(scene_.crowd[place].velocity) : 0;
      emission_.col(place) += rate * weight / (total * domain.particle_volume()) *
                              Eigen::Array3d(1, given.flight_time, widening);
    });
  }

  const Scene<D>& scene_;
  double spacing_;
  double scale_ = 0;  ///< the highest concentration
  Diffusion<2> change_;
  Columns<1> diffusivities_;
  /// In kg/m³/s, and that times its age and its widening. It is empty while there is no pollutant.
  Eigen::Array3Xd emission_;
};

}  // namespace waft::detail
