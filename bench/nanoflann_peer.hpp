#pragma once

// Kernel sums as a user of nanoflann would write them: leaf size 32, and no result list.

#include <cstddef>
#include <cstdint>
#include <numbers>

#include <Eigen/Core>
#include <nanoflann.hpp>

namespace peer {

inline constexpr double quadweight_constant = 3465 / (512 * std::numbers::pi);

inline double quadweight(double s_squared) {
  const double square = (1 - s_squared) * (1 - s_squared);
  return square * square;
}

class Tree {
 public:
  explicit Tree(const Eigen::Matrix3Xd& points)
      : points_{points.data(), static_cast<std::size_t>(points.cols())},
        index_(3, points_, nanoflann::KDTreeSingleIndexAdaptorParams(32)) {}

  /// Calls `visit(point, distance²)` for each point within `radius` of `centre`.
  template <class Visit>
  void for_each_within(const double* centre, double radius, const Visit& visit) const {
    Callback<Visit> callback{radius * radius, &visit};
    index_.findNeighbors(callback, centre, {});
  }

  /// Fills `count` indices and squared distances, nearest first.
  void nearest(const double* centre, int count, std::uint32_t* indices, double* squares) const {
    static_cast<void>(index_.knnSearch(centre, count, indices, squares));
  }

 private:
  struct Points {
    const double* coordinates;
    std::size_t count;

    [[nodiscard]] std::size_t kdtree_get_point_count() const { return count; }
    [[nodiscard]] double kdtree_get_pt(std::size_t point, std::size_t axis) const {
      return coordinates[3 * point + axis];
    }
    template <class Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };

  // NOLINTBEGIN(readability-identifier-naming): nanoflann fixes these names
  template <class Visit>
  struct Callback {
    using DistanceType = double;
    using IndexType = std::uint32_t;

    double radius_squared;
    const Visit* visit;

    [[nodiscard]] static bool full() { return true; }
    [[nodiscard]] double worstDist() const { return radius_squared; }
    static void sort() {}
    bool addPoint(double distance_squared, std::uint32_t point) {
      (*visit)(point, distance_squared);
      return true;
    }
  };
  // NOLINTEND(readability-identifier-naming)

  Points points_;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Points>, Points, 3>
      index_;
};

inline Eigen::ArrayXd estimate(const Eigen::Matrix3Xd& positions, const Eigen::VectorXd& masses,
                               const Eigen::Matrix3Xd& receptors, double bandwidth) {
  const Tree tree(positions);
  const double per_area = 1 / (bandwidth * bandwidth);
  Eigen::ArrayXd values(receptors.cols());
  for (Eigen::Index r = 0; r < receptors.cols(); ++r) {
    double sum = 0;
    tree.for_each_within(receptors.col(r).data(), bandwidth, [&](std::uint32_t i, double square) {
      sum += masses[i] * quadweight(square * per_area);
    });
    values[r] = sum * quadweight_constant * per_area / bandwidth;
  }
  return values;
}

}  // namespace peer
