#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <waft/sph/detail/filled_box.hpp>
#include <waft/sph/source.hpp>

namespace waft::detail {

/// A source as points about a spacing apart. Each shares its part of the rate among the particles
/// round it, by a spline whose bandwidth is one spacing: on a lattice, that keeps its centre.
template <int D>
class FlowSource {
  using Vector = Point<double, D>;

 public:
  /// The parts that are in a solid emit nothing, and the rest makes up for them.
  template <class IsSolid>
  FlowSource(const SphSource<D>& source, std::size_t number, const FilledBox<D>& box,
             const IsSolid& is_solid) {
    check_source(source, number, box);
    Cell<D> counts;
    Vector step;
    for (int axis = 0; axis < D; ++axis) {
      const double side = source.size[axis];
      const double count = std::max(std::ceil(side / box.spacing() - 1e-6), 1.0);
      counts[axis] = static_cast<Index>(count);
      step[axis] = side / count;
      const double variance = box.spacing() * box.spacing() / 3 - step[axis] * step[axis] / 12;
      widenings_[axis] = 2 * (std::sqrt(side * side / 12 + variance) - side / std::sqrt(12.0));
    }
    const Vector first = source.position + (step - source.size) / 2;
    CellBox<D>{Cell<D>::Zero(), counts - 1}.for_each([&](const Cell<D>& cell) {
      const Vector point = first + step.cwiseProduct(cell.template cast<double>().matrix());
      if (!is_buried(point, box, is_solid)) {
        points_.push_back(point);
      }
    });
    if (points_.empty()) {
      fail("source ", number, " is at ", source.position, ", inside a solid");
    }
  }

  [[nodiscard]] const std::vector<Vector>& points() const { return points_; }

  /// How much the particles add to the radius, 2σ, of a plume that leaves in a wind.
  [[nodiscard]] double widening(const Vector& wind) const {
    Index along = 0;
    wind.cwiseAbs().maxCoeff(&along);
    Vector across = widenings_;
    across[along] = 0;
    return across.maxCoeff();
  }

 private:
  /// A point on a face is not.
  template <class IsSolid>
  static bool is_buried(const Vector& point, const FilledBox<D>& box, const IsSolid& is_solid) {
    bool buried = true;
    for (int side = 0; side < 2 * D; ++side) {
      Vector beside = point;
      beside[side / 2] += 1e-3 * box.inwards(side) * box.spacing();
      buried = buried && (is_solid(beside) || !box.bounds().contains(beside));
    }
    return buried;
  }

  std::vector<Vector> points_;
  Vector widenings_;
};

}  // namespace waft::detail
