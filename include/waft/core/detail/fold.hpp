#pragma once

#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

template <Number T>
struct Folded {
  T height;
  T sign;  ///< -1 after an odd number of reflections, and +1 otherwise
};

/// Reflects a height into the layer, as many times as it takes.
template <Number T>
[[gnu::always_inline]] inline Folded<T> fold(const Layer& layer, const T& height) {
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

}  // namespace waft::detail
