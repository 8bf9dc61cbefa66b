#pragma once

#include <concepts>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/layer.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/mirror.hpp>

namespace waft::detail {

/// What an estimator adds up, and how far a particle reached vertically.
struct Sums {
  Values<double> values;
  double vertical_reach;
};

/// The part that the library's estimators share: checks, surfaces and threads. `Derived` supplies
/// `Sums sum(cloud, receptors)` for a `Grid` and for `Scattered` receptors.
template <class Derived>
class EstimatorBase {
 public:
  /// The concentration at the nodes of a `Grid`, or at the columns of a matrix. `positions` has one
  /// particle to a column, in 1 to 3 dimensions with height last. Sums are taken in double, and the
  /// field has the precision of the positions. Any number of threads may call this at once.
  template <class Positions, class Weights, class Receptors>
    requires is_grid<Receptors> || requires(const Receptors& matrix) { matrix.cols(); }
  [[nodiscard]] auto estimate(const Eigen::MatrixBase<Positions>& positions,
                              const Eigen::DenseBase<Weights>& masses,
                              const Receptors& receptors) const {
    using Real = typename Positions::Scalar;
    constexpr int dimensions = shared_dimensions<Positions, Receptors>();
    const Cloud<Real, dimensions> cloud(positions, masses, mirror_, threads_);
    const auto targets = checked_receptors<dimensions>(receptors, threads_);

    auto [values, vertical_reach] = static_cast<const Derived&>(*this).sum(cloud, targets);
    if (mirror_.has_surface()) {
      clear_outside(readable_heights(mirror_, vertical_reach), targets, values);
    }
    return field_on<Real>(receptors, std::move(values));
  }

  /// A copy that mirrors at the surfaces of `layer`, if it has any, and that uses `threads`
  /// threads, unless it was given a number of its own.
  [[nodiscard]] Derived within(const Layer& layer, int threads) const {
    check_threads(threads);
    Derived copy = static_cast<const Derived&>(*this);
    copy.mirror_ = checked(layer).has_surface() ? layer : mirror_;
    copy.threads_ = threads_ == all_threads ? threads : threads_;
    return copy;
  }

 protected:
  EstimatorBase(const Layer& mirror, int threads) : mirror_(checked(mirror)), threads_(threads) {
    check_threads(threads);
  }

  template <class Positions, class Weights>
  [[nodiscard]] auto cloud_of(const Eigen::MatrixBase<Positions>& positions,
                              const Eigen::DenseBase<Weights>& masses) const {
    return Cloud<typename Positions::Scalar, shared_dimensions<Positions>()>(positions, masses,
                                                                             mirror_, threads_);
  }

  [[nodiscard]] int threads() const { return threads_; }

 private:
  Layer mirror_;
  int threads_;
};

}  // namespace waft::detail
