#pragma once

#include <algorithm>
#include <concepts>
#include <limits>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/solids.hpp>

namespace waft {

/// Where and when a flow is known. A particle that leaves the box has escaped.
struct Domain {
  static constexpr double unlimited = std::numeric_limits<double>::infinity();

  Eigen::Vector3d low = Eigen::Vector3d::Constant(-unlimited);  ///< m
  Eigen::Vector3d high = Eigen::Vector3d::Constant(unlimited);
  double first_time = -unlimited;  ///< s
  double last_time = unlimited;
  Solids solids = {};

  /// Compares in the precision of `point`, so a float that rounds a side lies on it.
  template <class Derived>
  [[nodiscard]] bool encloses(const Eigen::MatrixBase<Derived>& point) const {
    using Real = typename Derived::Scalar;
    const auto within = [&](int axis) {
      return static_cast<Real>(low[axis]) <= point[axis] &&
             point[axis] <= static_cast<Real>(high[axis]);
    };
    return within(0) && within(1) && within(2);
  }
};

namespace detail {

template <class Model>
concept HasDomain = requires(const Model& model) {
  { model.domain() } -> std::convertible_to<Domain>;
};

inline Domain checked(Domain domain) {
  const auto is_open = [&](int axis) { return domain.low[axis] < domain.high[axis]; };
  if (!(is_open(0) && is_open(1) && is_open(2)) || !(domain.first_time <= domain.last_time)) {
    fail("the domain is from ", domain.low, " to ", domain.high, " m and from ", domain.first_time,
         " to ", domain.last_time, " s; it must not be empty");
  }
  return domain;
}

/// The domain of a profile, drift or transport model. One that names none has no limits.
template <class Model>
Domain domain_of(const Model& model) {
  if constexpr (HasDomain<Model>) {
    return checked(model.domain());
  } else {
    return {};
  }
}

/// The solids are those of the first that has any.
inline Domain common_domain(const Domain& a, const Domain& b) {
  return checked(Domain{a.low.cwiseMax(b.low), a.high.cwiseMin(b.high),
                        std::max(a.first_time, b.first_time), std::min(a.last_time, b.last_time),
                        a.solids.empty() ? b.solids : a.solids});
}

inline bool has_sides(const Domain& domain) {
  return is_finite(domain.low.maxCoeff()) || is_finite(domain.high.minCoeff());
}

inline bool has_record(const Domain& domain) {
  return is_finite(domain.first_time) || is_finite(domain.last_time);
}

inline void check_time(double time, const Domain& domain) {
  if (time < domain.first_time || time > domain.last_time) {
    fail("the time is ", time, " s, outside the record of the air, which is from ",
         domain.first_time, " to ", domain.last_time, " s");
  }
}

/// Throws unless `position` is in the domain's air. `name` says whose it is.
template <class Position, class... Name>
void check_in_air(const Position& position, const Domain& domain, const Name&... name) {
  if (!domain.encloses(position)) {
    fail(name..., " is at ", position, ", outside the flow, which is from ", domain.low, " to ",
         domain.high);
  }
  if (domain.solids.contains(position.template cast<double>())) {
    fail(name..., " is at ", position, ", inside a solid; it must be in the air");
  }
}

}  // namespace detail
}  // namespace waft
