#pragma once

#include <concepts>
#include <span>

namespace waft {

/// A flow at one time, in the caller's arrays. Each has a value for the centre of every cell of a
/// `CellGrid`, or is empty. What they hold in solid cells is ignored.
///
/// Give either `tke`, for turbulence that is the same in all directions, or the three variances.
template <std::floating_point Real = double>
struct FlowFields {
  using Array = std::span<const Real>;

  Array u = {};            ///< the mean wind, m/s
  Array v = {};            ///< zero if empty
  Array w = {};            ///< zero if empty
  Array tke = {};          ///< m²/s²
  Array dissipation = {};  ///< m²/s³
  Array uu = {};           ///< variances, m²/s²
  Array vv = {};
  Array ww = {};
  Array uv = {};  ///< covariances, m²/s²; each is zero if empty
  Array uw = {};
  Array vw = {};
};

}  // namespace waft
