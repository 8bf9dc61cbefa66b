#pragma once

#include <waft/core/detail/check.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/number.hpp>

namespace waft::detail {

/// What diffusivities with a formula in the height share: a layer, and a constant horizontal part.
class LayeredDiffusivity {
 public:
  [[nodiscard]] double horizontal() const { return horizontal_; }
  [[nodiscard]] Layer layer() const { return layer_; }

 protected:
  LayeredDiffusivity(double horizontal, const Layer& layer)
      : horizontal_(horizontal), layer_(checked(layer)) {
    require_non_negative("the horizontal diffusivity", horizontal);
  }

  template <Number T>
  [[nodiscard]] Vec3<T> with_horizontal(const T& vertical) const {
    return {T(horizontal_), T(horizontal_), vertical};
  }

 private:
  double horizontal_;
  Layer layer_;
};

}  // namespace waft::detail
