#pragma once

#include <algorithm>
#include <concepts>
#include <limits>

#include <waft/core/detail/check.hpp>
#include <waft/core/math.hpp>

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

template <Number T>
struct Folded {
  T height;
  T sign;  ///< -1 after an odd number of reflections, and +1 otherwise
};

/// Reflects a height into the layer, as many times as it takes.
template <Number T>
Folded<T> fold(const Layer& layer, const T& height) {
  const T ground(layer.ground);
  const T lid(layer.lid);
  const T inside = math::clamp(height, ground, lid);
  if (!math::any(inside != height)) [[likely]] {
    return {height, T(1.0)};
  }

  const Folded<T> once{inside + (inside - height), math::select(inside == height, T(1.0), -1.0)};
  const auto again = math::clamp(once.height, ground, lid) != once.height;
  if (!math::any(again)) {
    return once;
  }

  const T depth = lid - ground;
  const T crossings = math::floor((height - ground) / depth);
  const T rest = math::clamp(height - ground - crossings * depth, 0.0, depth);
  const auto odd = crossings != T(2.0) * math::floor(T(0.5) * crossings);
  const T folded = math::clamp(math::select(odd, lid - rest, ground + rest), ground, lid);
  return {math::select(again, folded, once.height),
          math::select(again, math::select(odd, T(-1.0), 1.0), once.sign)};
}

}  // namespace detail
}  // namespace waft
