#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/internal.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/flow_frames.hpp>
#include <waft/turbulence/flow_arrays.hpp>
#include <waft/turbulence/flow_fields.hpp>

namespace waft {

struct GriddedFlowOptions {
  std::span<const std::uint8_t> solid = {};  ///< not zero for each solid cell; empty if none is
  bool lid = false;                          ///< whether the top reflects; if not, it is open

  /// A wind with divergence piles particles up. It is removed by the least change that will do.
  bool remove_divergence = true;
};

/// A flow from a CFD or weather model. The grid's bottom is the ground, and particles escape
/// through its sides.
///
/// The arrays are read where they lie, once, into 80 bytes for each cell and time. They are not
/// needed afterwards, and copies of the flow share that store.
class GriddedFlow {
 public:
  /// A steady flow.
  template <class Real>
  GriddedFlow(const CellGrid& cells, const FlowFields<Real>& fields,
              const GriddedFlowOptions& options = {})
      : GriddedFlow(cells, std::nullopt, std::span(&fields, 1), options) {}

  /// A flow that changes linearly between `times`, in seconds, and is not known beyond them.
  template <class Real>
  GriddedFlow(const CellGrid& cells, const std::vector<double>& times,
              const std::vector<FlowFields<Real>>& fields, const GriddedFlowOptions& options = {})
      : GriddedFlow(cells, std::optional(detail::Levels(times, "times")), std::span(fields),
                    options) {}

  /// The same two, from arrays that carry their cells.
  explicit GriddedFlow(const FlowArrays& arrays, const GriddedFlowOptions& options = {})
      : GriddedFlow(arrays.cells, arrays.fields(), options) {}

  GriddedFlow(const std::vector<double>& times, const std::vector<FlowArrays>& frames,
              const GriddedFlowOptions& options = {})
      : GriddedFlow(shared_cells(frames), times, fields_of(frames), options) {}

  template <Number T>
  [[nodiscard]] Vec3<T> wind(const Vec3<T>& position, const T& time) const {
    return frames_->wind(position, time);
  }

  template <Number T>
  [[nodiscard]] Turbulence<T> at(const Vec3<T>& position, const T& time) const {
    const auto air = local_stress(detail::internal, position, time);
    const Vec3<T> variance = air.factor.variances();
    return {wind(position, time),
            {math::sqrt(variance.x), math::sqrt(variance.y), air.factor.zz},
            air.dissipation};
  }

  /// uv, uw and vw, in m²/s².
  template <Number T>
  [[nodiscard]] Vec3<T> covariance(const Vec3<T>& position, const T& time) const {
    return local_stress(detail::internal, position, time).factor.covariances();
  }

  /// For the library's diffusivities.
  template <Number T>
  [[nodiscard]] detail::LocalStress<T> local_stress(detail::Internal /*tag*/,
                                                    const Vec3<T>& position, const T& time) const {
    return frames_->stress(position, time);
  }

  /// Everything at once, for the library's drifts.
  template <Number T>
  [[nodiscard]] detail::StressAir<T> stress_air(detail::Internal /*tag*/, const Vec3<T>& position,
                                                const T& time) const {
    return frames_->air(position, time);
  }

  [[nodiscard]] const CellGrid& cells() const { return frames_->locator.grid(); }
  [[nodiscard]] Layer layer() const { return layer_; }
  [[nodiscard]] const Domain& domain() const { return domain_; }

  /// Either value gives a neutral surface layer the diffusivity that it has in `SurfaceLayer`: with
  /// its true stress, or with the isotropic TKE of a k-ε model whose Cμ is 0.09.
  [[nodiscard]] double kolmogorov_constant() const { return isotropic_ ? 6.3 : 4.4; }

  /// How many cells, over all times, had turbulence that could not be real, and were repaired.
  [[nodiscard]] std::int64_t repairs() const {
    std::int64_t count = 0;
    for (const auto& frame : frames_->turbulence) {
      count += frame.repairs();
    }
    return count;
  }

  /// The root mean square change that removed the wind's divergence, at the time when it was
  /// largest, in m/s.
  [[nodiscard]] double wind_correction() const {
    return std::ranges::max_element(frames_->winds, {}, &detail::FaceWind::correction)
        ->correction();
  }

 private:
  template <class Real, std::size_t Extent>
  GriddedFlow(const CellGrid& grid, std::optional<detail::Levels> times,
              std::span<const FlowFields<Real>, Extent> fields, const GriddedFlowOptions& options) {
    if (times && times->size() != std::ssize(fields)) {
      detail::fail("there are ", times->size(), " times and ", fields.size(),
                   " sets of fields; each time needs one");
    }
    enclose(grid, times, options);
    const detail::AirCells cells{grid, options.solid, options.lid};
    for (const FlowFields<Real>& frame : fields) {
      detail::check_fields(frame, cells);
    }
    isotropic_ = !fields[0].tke.empty();

    auto frames = std::make_shared<detail::FlowFrames>(
        detail::FlowFrames{detail::CellLocator(grid), std::move(times)});
    const auto solver =
        options.remove_divergence ? std::make_unique<detail::Potential>(cells) : nullptr;
    for (const FlowFields<Real>& frame : fields) {
      frames->winds.emplace_back(frame, cells, solver.get());
      frames->turbulence.emplace_back(frame, frames->winds.back(), cells);
    }
    frames_ = std::move(frames);
  }

  static const CellGrid& shared_cells(const std::vector<FlowArrays>& frames) {
    if (frames.empty()) {
      detail::fail("there are no sets of fields; each time needs one");
    }
    for (const FlowArrays& frame : frames) {
      if (frame.cells != frames[0].cells) {
        detail::fail("set ", &frame - frames.data(),
                     " of the fields has other cells than the first");
      }
    }
    return frames[0].cells;
  }

  static std::vector<FlowFields<>> fields_of(const std::vector<FlowArrays>& frames) {
    std::vector<FlowFields<>> fields(frames.size());
    std::ranges::transform(frames, fields.begin(), &FlowArrays::fields);
    return fields;
  }

  void enclose(const CellGrid& grid, const std::optional<detail::Levels>& times,
               const GriddedFlowOptions& options) {
    for (int axis = 0; axis < 3; ++axis) {
      domain_.low[axis] = grid.face(axis, 0);
      domain_.high[axis] = grid.face(axis, grid.shape()[axis]);
    }
    layer_ = {domain_.low.z(), options.lid ? domain_.high.z() : Domain::unlimited};
    if (times) {
      domain_.first_time = times->first();
      domain_.last_time = times->last();
    }
    if (!options.solid.empty()) {
      domain_.solids = Solids(grid, options.solid);
      if (std::ranges::count(options.solid, 0) == 0) {
        detail::fail("every cell is solid; a flow needs some air");
      }
    }
  }

  std::shared_ptr<const detail::FlowFrames> frames_;
  Layer layer_;
  Domain domain_;
  bool isotropic_ = false;
};

}  // namespace waft
