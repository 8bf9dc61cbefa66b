#pragma once

#include <memory>
#include <string_view>
#include <utility>

#include <Eigen/Core>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/check.hpp>
#include <waft/core/run_options.hpp>
#include <waft/downscaling/detail/downscaler_run.hpp>
#include <waft/downscaling/options.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/flow_arrays.hpp>

namespace waft {

/// A cell's particles are side by side, in the order of the cells.
struct FluidParticles {
  Eigen::Matrix3Xd positions;   ///< m
  Eigen::Matrix3Xd velocities;  ///< m/s
  Eigen::ArrayXd frequencies;   ///< 1/s
};

struct FluxCorrection {
  double net_outflow = 0;  ///< of the guide from the box, m³/s
  double speed = 0;        ///< added inwards on every open side to cancel it, m/s
};

/// Stochastic downscaling: a fine wind and its turbulence in a box, from a coarse wind on its
/// sides. Fluid particles follow `PopeModel`. After every step, each cell holds the same number of
/// them, and their mean wind has no divergence.
///
/// The air is neutral, and its density constant. A run that fails keeps the last step that was
/// good, and one that is cancelled is undone.
class Downscaler {
 public:
  /// The guide also gives the first air, and the turbulence of what flows in. One that is only a
  /// wind is given that of a neutral surface layer. Threads call it at once.
  template <WindField Flow>
  Downscaler(Flow guide, const DownscalerOptions& options)
      : setting_(std::make_shared<const detail::DownscalerSetting>(detail::Guide(std::move(guide)),
                                                                   options)),
        state_(detail::first_state(*setting_)) {}

  /// Runs to exactly `time`, in seconds.
  void advance_to(double time, const Progress& progress = {}) {
    run(time, progress, [] {});
  }

  /// The same, and returns the mean of `arrays()` over that run.
  FlowArrays average_to(double time, const Progress& progress = {}) {
    detail::require_positive("the time to average over", time - state_.time);
    const double duration = time - state_.time;
    Table before = table();
    Table sum = Table::Zero(before.rows(), before.cols());
    run(time, progress, [&] {
      Table now = table();
      sum += state_.last_step / (2 * duration) * (before + now);
      before = std::move(now);
    });
    return arrays_of(sum);
  }

  /// The cells' mean wind, stresses and dissipation now. `GriddedFlow` takes it.
  [[nodiscard]] FlowArrays arrays() const { return arrays_of(table()); }

  [[nodiscard]] FluidParticles particles() const {
    const detail::Parcels& parcels = state_.parcels;
    const Eigen::Index count = Eigen::Index{parcels.per_cell()} * setting_->box.size();
    FluidParticles all{Eigen::Matrix3Xd(3, count), Eigen::Matrix3Xd(3, count),
                       Eigen::ArrayXd(count)};
    setting_->box.for_each_cell(setting_->options.threads, [&](int index, const auto& cell) {
      using Rows = detail::Parcels;
      const Eigen::Matrix3d rises = wind().rises(cell);
      const Eigen::Vector3d centre =
          state_.means.col(index) - rises * parcels.means(index, Rows::place);
      for (int n = 0; n < parcels.per_cell(); ++n) {
        const auto vector = [&](int row) {
          return Eigen::Vector3d(parcels.row(index, row)[n], parcels.row(index, row + 1)[n],
                                 parcels.row(index, row + 2)[n]);
        };
        // None is shown on a face, where rounding would choose its cell.
        const Eigen::Array3d place = vector(Rows::place).array() * (1 - 1e-7);
        const Eigen::Index column = Eigen::Index{index} * parcels.per_cell() + n;
        all.positions.col(column) = setting_->box.point(cell.template cast<double>() + 0.5 + place);
        all.velocities.col(column) = centre + rises * place.matrix() + vector(Rows::gust);
        all.frequencies[column] = parcels.row(index, Rows::frequency)[n];
      }
    });
    return all;
  }

  /// Of the mean wind in each cell, in 1/s. A face has the mean of its two cells' winds, or the
  /// corrected guide's.
  [[nodiscard]] Eigen::ArrayXd divergence() const { return wind().divergence(); }

  /// At the time when it was largest.
  [[nodiscard]] FluxCorrection flux_correction() const {
    return {state_.net_outflow, state_.correction};
  }

  [[nodiscard]] CellGrid cells() const { return setting_->cells(); }
  [[nodiscard]] double time() const { return state_.time; }
  [[nodiscard]] Eigen::Index steps() const { return state_.steps; }

 private:
  friend detail::ArchiveAccess;

  detail::DownscalerState archived(auto& archive) const {
    const DownscalerOptions& options = setting_->options;
    archive.same("model", std::string_view("Downscaler"));
    archive.same("seed", options.seed);
    archive.same("low corner", Eigen::Vector3d(options.low));
    archive.same("high corner", Eigen::Vector3d(options.high));
    archive.same("shape", setting_->box.shape);
    archive.same("particles_per_cell", options.particles_per_cell);
    detail::DownscalerState saved = state_;
    saved.show(archive);
    return saved;
  }

  void restore(detail::DownscalerState saved) { state_ = std::move(saved); }

  /// A column for each cell, with the arrays of `FlowArrays` in their order.
  using Table = Eigen::Array<double, 10, Eigen::Dynamic>;

  [[nodiscard]] detail::MeanWind wind() const { return {*setting_, state_.sides, state_.means}; }

  [[nodiscard]] Table table() const {
    Table all(10, setting_->box.size());
    for (Eigen::Index cell = 0; cell < all.cols(); ++cell) {
      const auto& [stress, frequency, owed] = state_.eddies[cell];
      all.col(cell) << state_.means.col(cell), state_.eddies[cell].tke() * frequency,
          stress.diagonal(), stress(0, 1), stress(0, 2), stress(1, 2);
    }
    return all;
  }

  [[nodiscard]] FlowArrays arrays_of(const Table& all) const {
    return {cells(),    all.row(0), all.row(1), all.row(2), all.row(3), all.row(4),
            all.row(5), all.row(6), all.row(7), all.row(8), all.row(9)};
  }

  template <class AfterStep>
  void run(double end, const Progress& progress, const AfterStep& after_step) {
    const double start = time();
    detail::check_interval(start, end);
    detail::check_time(end, setting_->guide.domain);
    detail::DownscalerRun steps(*setting_, state_);
    detail::undone_if_cancelled(state_, progress, [&] {
      while (time() < end) {
        steps.step_towards(end);
        after_step();
        detail::report(progress, (time() - start) / (end - start));
      }
    });
  }

  std::shared_ptr<const detail::DownscalerSetting> setting_;
  detail::DownscalerState state_;
};

}  // namespace waft
