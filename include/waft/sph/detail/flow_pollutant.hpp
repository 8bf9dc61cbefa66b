#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <waft/sph/detail/scene.hpp>

namespace waft::detail {

/// The pollutant's part of a flow's step (eq. 2.5). Its mass times its age diffuses too, which
/// gives the flight time of eq. 5.25, in a wake's eddy and for any number of sources.
template <int D>
class FlowPollutant {
  using T = Batch<double>;

 public:
  /// `diffusivities(first)` gives a vector of them. It is not called while the air is clean.
  template <class Diffusivities>
  FlowPollutant(const FlowSetting<D>& setting, const Scene<D>& scene, const FlowState<D>& state,
                const Diffusivities& diffusivities)
      : scene_(scene) {
    for (const AirParticle<D>& particle : state.particles) {
      scale_ = std::max(scale_, particle.concentration);
    }
    if (scale_ == 0 && setting.options.sources.empty()) {
      return;
    }
    const Crowd<D>& crowd = scene.crowd;
    Columns<2> amounts = zero_columns<2>(crowd.size());
    Columns<1> coefficients = zero_columns<1>(crowd.size());
    const Blocks batches{divide_up(crowd.size(), width<T>), 128};
    parallel_for_each(batches, setting.options.threads, [&](Index batch, Index /*block*/) {
      const Index first = batch * width<T>;
      const auto found = to_array(diffusivities(first));
      for (Index place = first; place < std::min(first + width<T>, crowd.size()); ++place) {
        // What is too faint for a float's products is left where it is.
        const double amount = crowd[place].concentration / (scale_ + 1e-300);
        amounts(place, 0) = amount > 1e-18 ? static_cast<float>(amount) : 0;
        amounts(place, 1) = amounts(place, 0) * static_cast<float>(crowd[place].age);
        coefficients[place] =
            crowd.is_queuing(place) ? 0 : static_cast<float>(found[place - first]);
      }
    });
    change_ = scene.pairs.template diffusion<HarmonicMean>(amounts, coefficients);
    emission_.setZero(2, crowd.size());
    for (std::size_t n = 0; n < setting.options.sources.size(); ++n) {
      emit(setting, n, state.time);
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
    }
    particle.age += duration;
  }

 private:
  /// Shares a source's rate among the particles round it, by the kernel.
  void emit(const FlowSetting<D>& setting, std::size_t number, double time) {
    const SphFlowSource<D>& source = setting.options.sources[number];
    const FlowDomain<D>& domain = setting.domain;
    const auto for_each_weight = [&](const auto& visit) {
      domain.for_each_image(source.position, domain.halo(), [&](const Point<double, D>& image) {
        scene_.crowd.near().for_each_near(image, [&](Index place, const Point<double, D>& offset) {
          if (scene_.crowd.is_own(place)) {
            visit(place, BetaSpline().shape((offset / domain.bandwidth()).squaredNorm()));
          }
        });
      });
    };
    double total = 0;
    for_each_weight([&](Index /*place*/, double weight) { total += weight; });
    if (!(total > 0)) {
      fail<RunFailed>("source ", number, " has no air near it at ", time, " s");
    }
    for_each_weight([&](Index place, double weight) {
      emission_.col(place) += source.rate * weight / (total * domain.particle_volume()) *
                              Eigen::Array2d(1, source.flight_time);
    });
  }

  const Scene<D>& scene_;
  double scale_ = 0;  ///< the highest concentration
  Diffusion<2> change_;
  /// In kg/m³/s, and then times its age. It is empty while there is no pollutant.
  Eigen::Array2Xd emission_;
};

}  // namespace waft::detail
