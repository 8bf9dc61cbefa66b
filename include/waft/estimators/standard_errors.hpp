#pragma once

#include <utility>

#include <Eigen/Core>

#include <waft/estimators/concepts.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/group_errors.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>

namespace waft {

/// What `estimator.estimate` gives, with a standard error at each receptor. It works with any
/// estimator that is linear in the masses, and on particles that are independent of each other, in
/// any order.
template <class Estimator, class Positions, class Weights, class Receptors>
[[nodiscard]] auto estimate_with_errors(const Estimator& estimator,
                                        const Eigen::MatrixBase<Positions>& positions,
                                        const Eigen::DenseBase<Weights>& masses,
                                        const Receptors& receptors) {
  using Real = typename Positions::Scalar;
  constexpr int dimensions = detail::shared_dimensions<Positions, Receptors>();
  const detail::Cloud<Real, dimensions> cloud(positions, masses, {}, 1);
  const auto fitted = detail::HostedEstimator(estimator, {}, all_threads)
                          .template fitted<Real, dimensions>(cloud.positions(), cloud.masses(),
                                                             static_cast<double>(cloud.size()));
  auto values =
      fitted.template values<Real, dimensions>(cloud.positions(), cloud.masses(), receptors);
  return detail::field_on<Real>(
      receptors, std::move(values),
      detail::errors_from<Real, dimensions>(detail::random_groups(cloud.size()), fitted,
                                            cloud.positions(), cloud.masses(), receptors));
}

}  // namespace waft
