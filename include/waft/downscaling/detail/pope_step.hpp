#pragma once

// The paper's first step: the velocities and frequencies of one cell's particles change, without
// the pressure. The paper takes an Euler step. This one is exact while the production is constant.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#include <Eigen/Core>

#include <waft/core/detail/random.hpp>
#include <waft/core/math.hpp>
#include <waft/downscaling/detail/parcels.hpp>
#include <waft/downscaling/detail/setting.hpp>

namespace waft::detail {

/// Four normals and three uniforms for each particle, at one of the three uses in a step.
class ParcelNoise {
 public:
  enum class Use : std::uint8_t { first_half, second_half, birth };

  ParcelNoise(std::uint64_t seed, Index step, Use use) : seed_(seed) {
    // The top bit keeps these apart from the numbers of a `Dispersion` with the same seed.
    table_.id_high.fill(0x8000'0000U + static_cast<std::uint32_t>(use));
    table_.step.fill(static_cast<std::uint32_t>(step));
  }

  /// The normals of particle `first + n` and those just after it. `n` counts up from zero.
  const float* normals(Index first, int n, int which) {
    if (which == 0 && n % NoiseTable::size == 0) {
      std::iota(table_.id_low.begin(), table_.id_low.end(), static_cast<std::uint32_t>(first + n));
      table_.draw(seed_);
    }
    return &table_.normals[which][n % NoiseTable::size];
  }

  [[nodiscard]] Eigen::Array3d uniforms(Index particle) const {
    return emission_uniforms(seed_, (std::uint64_t{table_.step[0]} | 0x8000'0000U) << 32U |
                                        static_cast<std::uint64_t>(particle));
  }

 private:
  NoiseTable table_;
  std::uint64_t seed_;
};

/// The square of a normal, shifted and scaled to have this mean and variance (Andersen 2008). It
/// cannot be negative. The variance is at most twice the squared mean.
template <Number T>
T positive_draw(const T& mean, const T& variance, const T& normal) {
  const T centre_squared = math::sqrt(math::max(mean * mean - T(0.5F) * variance, 0.0F));
  const T root =
      math::sqrt(centre_squared) + math::sqrt(math::max(mean - centre_squared, 0.0F)) * normal;
  return root * root;
}

/// What happens to a cell's mean frequency.
struct FrequencyPath {
  double last;      ///< 1/s
  double integral;  ///< over the step
};

/// The logistic equation d⟨ω⟩/dt = (Cω1 P / k - Cω2 ⟨ω⟩) ⟨ω⟩, with the P / k of half way through.
inline FrequencyPath free_frequency(const PopeModel& model, const CellEddies& eddies,
                                    const Eigen::Matrix3d& gradient, double duration) {
  const double tke = eddies.tke();
  const double production =
      2 * tke / 3 * gradient.trace() - eddies.stress.cwiseProduct(gradient).sum();
  const double isotropy = std::exp(-0.75 * model.kolmogorov_constant * eddies.frequency * duration);
  const double growth =
      std::clamp(model.production * production / tke * isotropy * duration, -2.0, 2.0);
  const double gain = std::expm1(growth);
  const double loss =
      model.destruction * eddies.frequency * duration * (growth == 0 ? 1 : gain / growth);
  return {eddies.frequency * (1 + gain) / (1 + loss), std::log1p(loss) / model.destruction};
}

/// Takes a cell through `path`. The noise changes neither its momentum nor its mean frequency.
inline CellEddies relax(const PopeModel& model, const CellEddies& eddies, const FrequencyPath& path,
                        Parcels& parcels, int cell, ParcelNoise& noise) {
  using T = Parcels::T;
  const auto number = [](double value) { return T(static_cast<float>(value)); };
  const double memory = std::exp(-(0.5 + 0.75 * model.kolmogorov_constant) * path.integral);
  // Sampling noise cannot be much more than this share of the variance.
  const double most_owed = 10.0 / parcels.per_cell();
  const Eigen::Array3d gain =
      (1 + (eddies.owed / eddies.stress.diagonal().array().max(least_tke)).min(most_owed)).sqrt();
  const Parcels::Lanes keep{number(memory * gain.x()), number(memory * gain.y()),
                            number(memory * gain.z())};
  const T kick = number(std::sqrt(2 * eddies.tke() / 3 * memory * memory *
                                  std::expm1(1.5 * model.kolmogorov_constant * path.integral)));

  // ω / ⟨ω⟩ is a square-root process, whose mean and variance are linear in its first value.
  const double fresh = -std::expm1(-model.relaxation * path.integral);
  const T stale = number((1 - fresh) / eddies.frequency);
  const T mean_offset = number(fresh);
  const T variance_slope = number(2 * model.variance * fresh);
  const T variance_offset = number(model.variance * fresh * fresh);

  const Index first = Index{cell} * parcels.per_cell();
  float* frequencies = parcels.row(cell, Parcels::frequency);
  for (int n = 0; n < parcels.padded(); n += width<T>) {
    const T real = parcels.real(n);
    const auto normal = [&](int which) { return load<T>(noise.normals(first, n, which)); };
    unrolled<3>([&](auto i) {
      float* gusts = parcels.row(cell, Parcels::gust + i) + n;
      store_lanes(gusts, keep[i] * load<T>(gusts) + kick * real * normal(i));
    });
    const T kept = stale * load<T>(frequencies + n);
    store_lanes(frequencies + n,
                real * positive_draw(kept + mean_offset, variance_slope * kept + variance_offset,
                                     normal(3)));
  }

  const Eigen::Vector3f drift = parcels.means(cell, Parcels::gust).cast<float>();
  const T scale = number(path.last / std::max(parcels.mean(cell, Parcels::frequency), 1e-20));
  for (int n = 0; n < parcels.padded(); n += width<T>) {
    unrolled<3>([&](auto i) {
      float* gusts = parcels.row(cell, Parcels::gust + i) + n;
      store_lanes(gusts, load<T>(gusts) - T(drift[i]) * parcels.real(n));
    });
    store_lanes(frequencies + n, scale * load<T>(frequencies + n));
  }
  return parcels.eddies(cell);
}

/// Beside a rough ground, the mean frequency is that of a logarithmic layer.
inline CellEddies relax(const DownscalerSetting& setting, const CellEddies& eddies,
                        const Eigen::Matrix3d& gradient, double duration, Parcels& parcels,
                        int cell, ParcelNoise& noise) {
  const PopeModel& model = setting.options.model;
  if (setting.has_ground() && cell < setting.box.stride(2)) {
    const double frequency = setting.wall_frequency(eddies.tke(), setting.box.spacing.z() / 2);
    return relax(model, eddies, {frequency, frequency * duration}, parcels, cell, noise);
  }
  return relax(model, eddies, free_frequency(model, eddies, gradient, duration), parcels, cell,
               noise);
}

}  // namespace waft::detail
