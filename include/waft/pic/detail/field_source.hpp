#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/field.hpp>
#include <waft/core/layer.hpp>
#include <waft/sources/concepts.hpp>

namespace waft::detail::pic {

/// Equal particles that fill the box round each node of a field with its concentration, as far as
/// the box is in the layer. They are placed evenly, not at random, so they add little noise.
class FieldSource {
 public:
  FieldSource(const GridField<3>& field, Eigen::Index count, const Layer& layer)
      : particles(count), grid_(field.grid()), layer_(layer) {
    totals_.reserve(grid_.size());
    double total = 0;
    for (Eigen::Index node = 0; node < grid_.size(); ++node) {
      const double value = field.values()[node];
      if (!is_finite(value) || value < 0) {
        fail("the field is ", value, " at ", grid_.node(node),
             "; it must be finite and not negative");
      }
      const auto [low, size] = box_of(node);
      if (value > 0 && size.z() <= 0) {
        fail("the field is ", value, " at ", grid_.node(node), ", which is outside the layer");
      }
      totals_.push_back(total += value * size.prod());
    }
    require_finite("the field's mass", total);
  }

  [[nodiscard]] double mass() const { return totals_.back(); }

  [[nodiscard]] Emission emit(Eigen::Index index, const Eigen::Vector3d& /*uniforms*/) const {
    const double share = mass() / static_cast<double>(particles);
    const double number = static_cast<double>(index) + 0.5;
    const auto [low, size] =
        box_of(std::ranges::lower_bound(totals_, number * share) - totals_.begin());
    // Multiples of the powers of 1 / g, with g⁴ = g + 1, fill a cube evenly in any run of them.
    constexpr double g = 1.2207440846057595;
    const Eigen::Array3d turns = number * Eigen::Array3d(1 / g, 1 / (g * g), 1 / (g * g * g));
    Eigen::Vector3d position = low + size * (turns - turns.floor());
    position.z() = std::clamp(position.z(), layer_.ground, layer_.lid);
    return {.position = position, .mass = share};
  }

  Eigen::Index particles;

 private:
  struct Box {
    Eigen::Array3d low;
    Eigen::Array3d size;
  };

  [[nodiscard]] Box box_of(Eigen::Index node) const {
    Box box{grid_.node(node) - grid_.spacing() / 2, grid_.spacing()};
    const double top = std::min(box.low.z() + box.size.z(), layer_.lid);
    box.low.z() = std::max(box.low.z(), layer_.ground);
    box.size.z() = top - box.low.z();
    return box;
  }

  Grid<3> grid_;
  Layer layer_;
  std::vector<double> totals_;  ///< the mass up to and including each node's box
};

}  // namespace waft::detail::pic
