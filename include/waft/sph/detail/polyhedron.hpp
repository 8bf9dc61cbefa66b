#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <vector>

#include <Eigen/LU>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/detail/checked_face.hpp>

namespace waft::detail {

/// A solid whose faces are known to close, not to cross, and to face the air.
template <int D>
class Polyhedron {
  using Vector = Point<double, D>;
  using Matrix = Eigen::Matrix<double, D, D>;

 public:
  Polyhedron(const std::vector<WallFace<D>>& faces, const std::string& name) {
    if (faces.empty()) {
      fail(name, " has no faces");
    }
    for (const WallFace<D>& face : faces) {
      faces_.emplace_back(face, "face " + std::to_string(faces_.size()) + " of " + name);
      bounds_ = bounds_.joined(faces_.back().bounds());
    }
    slack_ = 1e-7 * (bounds_.high - bounds_.low).norm();
    for (std::size_t n = 0; n < faces_.size(); ++n) {
      check_edges(n, name);
    }
    integrate();
    if (!(volume_ > 0)) {
      fail(name, " is inside out; ",
           D == 2 ? "each face needs the air on its left"
                  : "each face's corners must go anticlockwise, seen from the air");
    }
    for (std::size_t n = 0; n < faces_.size(); ++n) {
      check_sides(n, name);
    }
  }

  [[nodiscard]] const std::vector<CheckedFace<D>>& faces() const { return faces_; }
  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }
  [[nodiscard]] double volume() const { return volume_; }
  [[nodiscard]] const Vector& centre() const { return centre_; }

  /// ∫ r rᵀ dV about the centre.
  [[nodiscard]] const Matrix& second_moment() const { return second_moment_; }

  [[nodiscard]] bool contains(const Vector& point) const {
    return bounds_.contains(point) && winding(point) > 0.5;
  }

  /// Whether a point is inside, or within `margin` of a face.
  [[nodiscard]] bool is_within(const Vector& point, double margin) const {
    return bounds_.widened(Vector::Constant(margin)).contains(point) &&
           (contains(point) || std::ranges::any_of(faces_, [&](const CheckedFace<D>& face) {
              return face.offset_of(point).norm() < margin;
            }));
  }

 private:
  /// Calls `visit(corners)` for simplices that join `apex` to the faces. Each column is from the
  /// apex, and the determinant is positive if the apex is behind the face.
  template <class Visit>
  void for_each_simplex(const Vector& apex, const Visit& visit) const {
    for (const CheckedFace<D>& face : faces_) {
      const std::vector<Vector>& corners = face.corners();
      for (std::size_t n = D - 1; n < corners.size(); ++n) {
        Matrix simplex;
        if constexpr (D == 2) {
          simplex << corners[1], corners[0];
        } else {
          simplex << corners[0], corners[n - 1], corners[n];
        }
        visit(Matrix(simplex.colwise() - apex));
      }
    }
  }

  /// How many times the faces go round a point. The solid angles are Van Oosterom and Strackee's.
  [[nodiscard]] double winding(const Vector& point) const {
    double angle = 0;
    for_each_simplex(point, [&](Matrix simplex) {
      simplex.colwise().normalize();
      const double cosines = (simplex.rowwise().sum().squaredNorm() - D) / 2;
      angle += std::atan2(simplex.determinant(), cosines + (D - 2));
    });
    return angle / (2 * std::numbers::pi);
  }

  void integrate() {
    const Vector apex = (bounds_.low + bounds_.high) / 2;
    Vector moment = Vector::Zero();
    for_each_simplex(apex, [&](const Matrix& simplex) {
      const double volume = simplex.determinant() / (D == 2 ? 2 : 6);
      const Vector sum = simplex.rowwise().sum();
      volume_ += volume;
      moment += volume / (D + 1) * sum;
      second_moment_ +=
          volume / ((D + 1) * (D + 2)) * (simplex * simplex.transpose() + sum * sum.transpose());
    });
    centre_ = apex + moment / volume_;
    second_moment_ -= moment * moment.transpose() / volume_;
  }

  /// Whether a face takes over at the end of a line, or runs back along an edge.
  [[nodiscard]] bool continues(const CheckedFace<D>& face, const Vector& from,
                               const Vector& to) const {
    const std::vector<Vector>& corners = face.corners();
    if constexpr (D == 2) {
      return (corners[0] - to).norm() <= slack_;
    } else {
      // This point avoids the middle, where two smaller faces may meet.
      const Vector point = from + (to - from) / std::numbers::phi;
      for (std::size_t n = 0; n < corners.size(); ++n) {
        const Vector along = corners[(n + 1) % corners.size()] - corners[n];
        const double part = along.dot(point - corners[n]) / along.squaredNorm();
        if (along.dot(to - from) < 0 && part >= 0 && part <= 1 &&
            (corners[n] + part * along - point).norm() <= slack_) {
          return true;
        }
      }
      return false;
    }
  }

  [[nodiscard]] bool pierces(const CheckedFace<D>& face, const Vector& from,
                             const Vector& to) const {
    const double first = face.height_of(from);
    const double last = face.height_of(to);
    return std::min(first, last) < -slack_ && std::max(first, last) > slack_ &&
           face.covers(from + first / (first - last) * (to - from), -slack_);
  }

  void check_edges(std::size_t number, const std::string& name) const {
    const std::vector<Vector>& corners = faces_[number].corners();
    for (std::size_t n = 0; n < (D == 2 ? 1 : corners.size()); ++n) {
      const Vector& from = corners[n];
      const Vector& to = corners[(n + 1) % corners.size()];
      const Bounds<D> around =
          Bounds<D>{from.cwiseMin(to), from.cwiseMax(to)}.widened(Vector::Constant(slack_));
      bool joined = (to - from).norm() <= slack_;
      for (std::size_t other = 0; other < faces_.size(); ++other) {
        if (other == number || around.common(faces_[other].bounds()).empty()) {
          continue;
        }
        if (pierces(faces_[other], from, to)) {
          fail(name, " crosses itself: face ", number, " goes through face ", other);
        }
        joined = joined || continues(faces_[other], from, to);
      }
      if (!joined) {
        fail(name, " is open, or a face is the wrong way round: nothing joins face ", number,
             " between ", from, " and ", to);
      }
    }
  }

  /// Catches faces that cross only along their edges, and shells inside others.
  void check_sides(std::size_t number, const std::string& name) const {
    const CheckedFace<D>& face = faces_[number];
    Vector middle = Vector::Zero();
    for (const Vector& corner : face.corners()) {
      middle += corner / static_cast<double>(face.corners().size());
    }
    const double turns = winding(middle + 10 * slack_ * face.normal());
    if (std::abs(turns - std::round(turns)) > 1e-3) {
      fail(name, " is open: its faces do not enclose a volume");
    }
    if (std::abs(turns) > 0.5) {
      fail(name, " crosses itself: face ", number, " has no air in front of it");
    }
  }

  std::vector<CheckedFace<D>> faces_;
  Bounds<D> bounds_;
  double slack_;
  double volume_ = 0;
  Vector centre_;
  Matrix second_moment_ = Matrix::Zero();
};

}  // namespace waft::detail
