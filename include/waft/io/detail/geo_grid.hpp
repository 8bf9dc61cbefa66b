#pragma once

#include <cmath>
#include <numbers>
#include <optional>

#include <Eigen/Core>
#include <Eigen/LU>

namespace waft::detail {

/// Where a grid's nodes are on the globe. It interpolates between their directions from the centre
/// of the Earth, so it serves for any projection, at the poles and across the date line.
class GeoGrid {
 public:
  GeoGrid() = default;

  /// In degrees, with x fastest.
  GeoGrid(const Eigen::Array2i& shape, const Eigen::ArrayXd& latitudes,
          const Eigen::ArrayXd& longitudes)
      : shape_(shape), nodes_(3, latitudes.size()) {
    for (Eigen::Index n = 0; n < nodes_.cols(); ++n) {
      nodes_.col(n) = direction_of({latitudes[n], longitudes[n]});
    }
  }

  /// An idealised run has the same latitude and longitude everywhere.
  [[nodiscard]] bool is_known() const {
    return shape_.minCoeff() > 1 && nodes_.col(0) != nodes_.col(1) &&
           nodes_.col(0) != nodes_.col(shape_.x());
  }

  /// A place is in nodes along each axis. It may be a little beyond them.
  [[nodiscard]] Eigen::Vector2d degrees_at(const Eigen::Array2d& place) const {
    const Eigen::Vector3d up = patch_at(place).direction;
    return Eigen::Vector2d(std::atan2(up.z(), up.head<2>().norm()), std::atan2(up.y(), up.x())) /
           degree;
  }

  /// By Newton's method, from the nearest node.
  [[nodiscard]] Eigen::Array2d place_of(const Eigen::Vector2d& degrees) const {
    const Eigen::Vector3d target = direction_of(degrees);
    int nearest = 0;
    (nodes_.colwise() - target).colwise().squaredNorm().minCoeff(&nearest);
    const Eigen::Array2i node(nearest % shape_.x(), nearest / shape_.x());
    Eigen::Array2d place = node.cast<double>();
    for (int round = 0; round < 6; ++round) {
      const auto [direction, slopes] = patch_at(place);
      place += ((slopes.transpose() * slopes).inverse() * slopes.transpose() *
                (target * direction.norm() - direction))
                   .array();
    }
    return place;
  }

  /// The node of this grid on which another's first one lies, if the two overlap and are aligned.
  [[nodiscard]] std::optional<Eigen::Array2i> offset_of(const GeoGrid& other) const {
    if ((shape_ == other.shape_).all() && nodes_ == other.nodes_) {
      return Eigen::Array2i::Zero();
    }
    if (!is_known() || !other.is_known()) {
      return {};
    }
    const auto shift_at = [&](const Eigen::Array2i& node) -> Eigen::Array2d {
      return place_of(other.degrees_at(node.cast<double>())) - node.cast<double>();
    };
    // A first guess may come from beyond the nodes. The two ends of the overlap must then agree.
    const Eigen::Array2d guess = shift_at(other.shape_ / 2);
    if (!(guess.abs() < (shape_ + other.shape_).cast<double>()).all()) {
      return {};
    }
    const Eigen::Array2i rough = guess.round().cast<int>();
    const Eigen::Array2i low = (-rough).max(0);
    const Eigen::Array2i high = (shape_ - rough).min(other.shape_) - 1;
    const Eigen::Array2d shift = shift_at(low).round();
    if ((low <= high).all() && ((shift_at(low) - shift).abs() < 0.2).all() &&
        ((shift_at(high) - shift).abs() < 0.2).all()) {
      return shift.cast<int>();
    }
    return {};
  }

 private:
  static constexpr double degree = std::numbers::pi / 180;

  struct Patch {
    Eigen::Vector3d direction;
    Eigen::Matrix<double, 3, 2> slopes;
  };

  static Eigen::Vector3d direction_of(const Eigen::Vector2d& degrees) {
    const Eigen::Vector2d angle = degree * degrees;
    return {std::cos(angle[0]) * std::cos(angle[1]), std::cos(angle[0]) * std::sin(angle[1]),
            std::sin(angle[0])};
  }

  [[nodiscard]] Patch patch_at(const Eigen::Array2d& place) const {
    // The comparison also sends NaN to the first node.
    const Eigen::Array2i corner =
        (place > 0).select(place.min((shape_ - 2).cast<double>()), 0).cast<int>();
    const Eigen::Array2d part = place - corner.cast<double>();
    const auto node = [&](int i, int j) {
      return nodes_.col(corner.x() + i + shape_.x() * (corner.y() + j));
    };
    const Eigen::Vector3d twist = node(1, 1) - node(1, 0) - node(0, 1) + node(0, 0);
    Patch patch;
    patch.slopes << node(1, 0) - node(0, 0) + part.y() * twist,
        node(0, 1) - node(0, 0) + part.x() * twist;
    patch.direction = node(0, 0) + patch.slopes * part.matrix() - part.prod() * twist;
    return patch;
  }

  Eigen::Array2i shape_ = Eigen::Array2i::Zero();
  Eigen::Matrix3Xd nodes_;
};

}  // namespace waft::detail
