#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>

#include <Eigen/Core>

#include <waft/dispersion.hpp>
#include <waft/estimators/box_counter.hpp>
#include <waft/evaluation/verdict.hpp>

namespace waft {

struct WellMixedOptions {
  double duration = 0;  ///< s; long enough for a particle to cross the layer
  Eigen::Index particles = 400'000;
  int levels = 10;
  double tolerance = 0.02;  ///< on each departure, beyond three times its sampling error
  std::uint64_t seed = 0;
  int threads = all_threads;
};

/// Departures from the mixed state, with one column for each level from the ground up. Each should
/// be zero. The velocities' are empty for a model that has none.
struct WellMixedCheck : Verdict {
  Eigen::Array<double, 1, Eigen::Dynamic> concentration;  ///< as a fraction of the mean
  Eigen::Array3Xd mean_velocity;                          ///< in units of σ
  Eigen::Array3Xd sigma;                                  ///< as a fraction of σ
};

namespace detail {

/// Particles at even heights through a layer.
struct EvenColumn {
  Layer layer;
  Index particles;

  [[nodiscard]] Emission emit(Index index, const Eigen::Vector3d& /*uniforms*/) const {
    const double share = 1 / static_cast<double>(particles);
    const double height = (static_cast<double>(index) + 0.5) * share * (layer.lid - layer.ground);
    return {.position = {0, 0, layer.ground + height}, .mass = share};
  }
};

struct LevelStatistics {
  template <class Model>
  LevelStatistics(const Model& model, const Layer& layer, int levels)
      : counts(Eigen::ArrayXd::Zero(levels)), mean(Eigen::Array3Xd::Zero(3, levels)), sigma(mean) {
    for (Index i = 0; i < model.particles().size(); ++i) {
      const double height =
          (model.particles().position(i).z() - layer.ground) / (layer.lid - layer.ground);
      const int level = std::min(static_cast<int>(height * levels), levels - 1);
      counts[level] += 1;
      if constexpr (requires { model.velocity(i); }) {
        const Eigen::Array3d velocity = model.velocity(i);
        const Eigen::Array3d gap = velocity - mean.col(level);
        mean.col(level) += gap / counts[level];
        sigma.col(level) += gap * (velocity - mean.col(level));
      }
    }
    sigma = (sigma.rowwise() / counts.max(1)).sqrt();
  }

  Eigen::Array<double, 1, Eigen::Dynamic> counts;
  Eigen::Array3Xd mean;
  Eigen::Array3Xd sigma;
};

}  // namespace detail

/// Checks Thomson's (1987) well-mixed condition for a drift or transport model: a tracer that fills
/// a layer evenly, with the air's own velocities, stays so. The layer needs a ground and a lid, and
/// air that varies only with height.
template <class Transport>
WellMixedCheck check_well_mixed(const Transport& transport, const WellMixedOptions& options) {
  const Layer layer = detail::layer_of(transport);
  if (!layer.has_ground() || !layer.has_lid()) {
    detail::fail("the well-mixed check needs a model whose layer() has a ground and a lid");
  }
  detail::require_positive("duration", options.duration);
  detail::require_positive("tolerance", options.tolerance);
  if (options.levels < 2 || options.particles / 1000 < options.levels) {
    detail::fail("there are ", options.levels, " levels and ", options.particles,
                 " particles; the check needs at least 2 levels, and 1000 particles for each");
  }

  Dispersion model(transport, BoxCounter(), {.seed = options.seed, .threads = options.threads});
  model.release(detail::EvenColumn{layer, options.particles});
  const detail::LevelStatistics before(model, layer, options.levels);
  model.advance_to(options.duration);
  const detail::LevelStatistics after(model, layer, options.levels);

  WellMixedCheck check;
  const double noise = 1 / std::sqrt(before.counts.mean());
  const auto judge = [&](std::string_view name, const auto& departures, double error) {
    Eigen::Index level = 0;
    const double worst = departures.abs().colwise().maxCoeff().maxCoeff(&level);
    if (worst > options.tolerance + 3 * error) {
      detail::note(check, name, " is off by ", std::round(1000 * worst) / 10, "% in level ",
                   level + 1, " of ", options.levels);
    }
  };
  check.concentration = after.counts / before.counts - 1;
  judge("the concentration", check.concentration, noise);
  if constexpr (requires { model.velocity(0); }) {
    // A component that is not turbulent has no σ to be measured in.
    const auto turbulent = before.sigma > 1e-12 * before.mean.abs();
    check.mean_velocity = turbulent.select((after.mean - before.mean) / before.sigma, 0);
    check.sigma = turbulent.select(after.sigma / before.sigma - 1, 0);
    judge("a mean velocity", check.mean_velocity, std::sqrt(2.0) * noise);
    judge("a velocity's sigma", check.sigma, noise);
  }
  return check;
}

}  // namespace waft
