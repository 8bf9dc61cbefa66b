#pragma once

#include <algorithm>
#include <concepts>
#include <limits>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/const_members.hpp>

namespace waft {

/// The air between two level, reflecting surfaces, in metres. An infinite height means no surface.
struct Layer {
  double ground = -std::numeric_limits<double>::infinity();
  double lid = std::numeric_limits<double>::infinity();

  [[nodiscard]] bool has_ground() const { return detail::is_finite(ground); }
  [[nodiscard]] bool has_lid() const { return detail::is_finite(lid); }
  [[nodiscard]] bool has_surface() const { return has_ground() || has_lid(); }

  /// Compares in the precision of `height`, so a float that rounds a surface lies on it.
  template <std::floating_point Real>
  [[nodiscard]] bool contains(Real height) const {
    return static_cast<Real>(ground) <= height && height <= static_cast<Real>(lid);
  }
};

namespace detail {

inline Layer checked(const Layer& layer) {
  if (!(layer.ground < layer.lid)) {
    fail("the ground is at ", layer.ground, " m and the lid at ", layer.lid,
         " m; the ground must be lower");
  }
  return layer;
}

/// The layer of a profile, drift or transport model. One that names none fills all space.
template <class Model>
Layer layer_of(const Model& model) {
  require_const_members<Model>();
  if constexpr (requires { model.layer(); }) {
    return checked(model.layer());
  } else {
    return {};
  }
}

/// The air that two layers share.
inline Layer common_layer(const Layer& a, const Layer& b) {
  return checked({std::max(a.ground, b.ground), std::min(a.lid, b.lid)});
}

/// Throws unless `position`, whose last coordinate is its height, is finite and in the layer.
/// `name` says whose it is.
template <class Position, class... Name>
void check_position(const Position& position, const Layer& layer, const Name&... name) {
  if (!is_finite(position)) {
    fail(name..., " is at ", position, "; a position must be finite");
  }
  const auto height = position(position.size() - 1);
  if (!layer.contains(height)) {
    const bool below = height < layer.ground;
    fail(name..., " is at ", position, below ? ", below the ground at " : ", above the lid at ",
         below ? layer.ground : layer.lid, " m; it must be inside the layer");
  }
}

}  // namespace detail
}  // namespace waft
