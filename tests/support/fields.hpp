#pragma once

#include <Eigen/Core>

namespace support {

/// The largest difference, as a fraction of the peak of `expected`. Empty fields must be equal.
template <class A, class B>
double error_of(const Eigen::ArrayBase<A>& actual, const Eigen::ArrayBase<B>& expected) {
  const auto gaps = actual.template cast<double>() - expected.template cast<double>();
  const double gap = gaps.abs().template maxCoeff<Eigen::PropagateNaN>();
  return gap == 0 ? 0 : gap / expected.abs().maxCoeff();
}

template <class A, class B>
bool identical(const Eigen::DenseBase<A>& a, const Eigen::DenseBase<B>& b) {
  return a.size() == b.size() && (a.derived().array() == b.derived().array()).all();
}

}  // namespace support
