#pragma once

#include <algorithm>
#include <cstddef>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/detail/flow_domain.hpp>

namespace waft::detail {

/// Momentum, with the angular part as the skew matrix Σ (p rᵀ - r pᵀ), which suits any dimension.
template <int D>
struct Impulse {
  Point<double, D> linear = Point<double, D>::Zero();
  Eigen::Matrix<double, D, D> angular = Eigen::Matrix<double, D, D>::Zero();
};

template <int D>
struct Motion : BodyState<D> {
  Point<double, D> acceleration;
  Eigen::Matrix<double, D, D> angular_momentum;  ///< of a free body

  [[nodiscard]] Point<double, D> velocity_at(const Point<double, D>& lever) const {
    return this->velocity + this->spin * lever;
  }
};

/// A body's shape, and the laws of its motion. Its surface stays where the faces were given, and
/// points are taken there to meet it.
template <int D>
class RigidBody {
  using Vector = Point<double, D>;
  using Matrix = Eigen::Matrix<double, D, D>;

 public:
  RigidBody(const SphFlowOptions<D>& options, std::size_t number, const FlowDomain<D>& domain)
      : body_(options.bodies[number]),
        name_("body " + std::to_string(number)),
        shape_(body_.faces, name_),
        surface_(faces(), domain.spacing(), domain.bandwidth(),
                 [](const Vector& /*point*/) { return true; }),
        radius_((shape_.bounds().high - shape_.centre())
                    .cwiseMax(shape_.centre() - shape_.bounds().low)
                    .norm()),
        force_(body_.force +
               shape_.volume() * (body_.density * options.acceleration -
                                  options.density * domain.held(options.acceleration))) {
    require_non_negative("a body's density", body_.density);
    require_finite("a body's velocity", body_.velocity);
    require_finite("a body's force", body_.force);
    if (is_free() && body_.path) {
      fail(name_, " has both a path and a density; give one, or neither for a fixed body");
    }
    if (!is_free() && !(body_.velocity.isZero(0) && body_.force.isZero(0))) {
      fail(name_, " has a velocity or a force, so it needs a density");
    }
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Surface<D>& surface() const { return surface_; }
  [[nodiscard]] bool is_free() const { return body_.density > 0; }
  [[nodiscard]] bool is_fixed() const { return !is_free() && !body_.path; }

  /// `instant` is a time in which a path changes little.
  [[nodiscard]] Motion<D> first_motion(double instant) const {
    Motion<D> motion{
        {shape_.centre(), Matrix::Identity(), body_.velocity, Matrix::Zero(), Vector::Zero()},
        Vector::Zero(),
        Matrix::Zero()};
    place(motion, 0);
    aim(motion, 0, instant);
    return motion;
  }

  [[nodiscard]] double top_speed(const Motion<D>& motion) const {
    return motion.velocity.norm() + radius_ * motion.spin.norm() / std::numbers::sqrt2;
  }

  [[nodiscard]] Bounds<D> bounds(const Motion<D>& motion, double margin) const {
    return Bounds<D>{motion.centre, motion.centre}.widened(Vector::Constant(radius_ + margin));
  }

  [[nodiscard]] Vector as_given(const Motion<D>& motion, const Vector& point) const {
    return shape_.centre() + motion.rotation.transpose() * (point - motion.centre);
  }

  [[nodiscard]] bool is_within(const Motion<D>& motion, const Vector& point, double margin) const {
    return shape_.is_within(as_given(motion, point), margin);
  }

  /// Gives a body on a path its mean velocity over a step.
  void aim(Motion<D>& motion, double time, double duration) const {
    if (body_.path) {
      Motion<D> later = motion;
      place(later, time + duration);
      const Matrix turn = later.rotation * motion.rotation.transpose();
      motion.velocity = (later.centre - motion.centre) / duration;
      motion.spin = (turn - turn.transpose()) / (2 * duration);
    }
  }

  /// Newton's and Euler's equations, for the air's impulse during `duration`.
  void kick(Motion<D>& motion, const Impulse<D>& impulse, double duration) const {
    if (is_free()) {
      const double mass = body_.density * shape_.volume();
      motion.velocity += (impulse.linear + duration * force_) / mass;
      motion.angular_momentum += impulse.angular;
      motion.spin = spin_of(motion);
    }
  }

  void drift(Motion<D>& motion, double time, double duration, const FlowDomain<D>& domain) const {
    place(motion, time + duration);
    if (is_free()) {
      // Cayley's transform turns it with no stretching.
      const Matrix half = duration / 2 * motion.spin;
      motion.rotation =
          (Matrix::Identity() - half).inverse() * (Matrix::Identity() + half) * motion.rotation;
      motion.centre = domain.wrapped(motion.centre + duration * motion.velocity);
      motion.spin = spin_of(motion);
    }
  }

  /// Whether `is_blocked(point)` holds at any of its corners.
  template <class IsBlocked>
  [[nodiscard]] bool meets(const Motion<D>& motion, const IsBlocked& is_blocked) const {
    return std::ranges::any_of(shape_.faces(), [&](const CheckedFace<D>& face) {
      return std::ranges::any_of(face.corners(), [&](const Vector& corner) {
        return is_blocked(motion.centre + motion.rotation * (corner - shape_.centre()));
      });
    });
  }

 private:
  [[nodiscard]] std::vector<SolidFace<D>> faces() const {
    std::vector<SolidFace<D>> faces;
    faces.reserve(shape_.faces().size());
    for (const CheckedFace<D>& face : shape_.faces()) {
      faces.push_back({face, checked(body_.wall)});
    }
    return faces;
  }

  void place(Motion<D>& motion, double time) const {
    if (body_.path) {
      const auto pose = body_.path(time);
      motion.rotation = pose.linear();
      motion.centre = pose * shape_.centre();
      if (!is_finite(motion.centre) || !motion.rotation.isUnitary(1e-6)) {
        fail("the path of ", name_, " is not finite and rigid at ", time, " s");
      }
    }
  }

  [[nodiscard]] Matrix spin_of(const Motion<D>& motion) const {
    const Matrix moment =
        body_.density * motion.rotation * shape_.second_moment() * motion.rotation.transpose();
    const Matrix& momentum = motion.angular_momentum;
    if constexpr (D == 2) {
      return momentum / moment.trace();
    } else {
      const Matrix inertia = moment.trace() * Matrix::Identity() - moment;
      const Vector axis =
          inertia.inverse() * Vector(momentum(2, 1), momentum(0, 2), momentum(1, 0));
      return Matrix::Identity().colwise().cross(-axis);
    }
  }

  Body<D> body_;
  std::string name_;
  Polyhedron<D> shape_;
  Surface<D> surface_;
  double radius_;
  Vector force_;  ///< its own, with its weight and buoyancy
};

}  // namespace waft::detail
