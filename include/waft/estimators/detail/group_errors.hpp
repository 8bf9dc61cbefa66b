#pragma once

// Standard errors from the scatter between independent groups of particles.

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include <waft/core/detail/points.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>

namespace waft::detail {

/// With this many groups, two standard errors either way is a 95% interval.
inline constexpr Index error_groups = 32;

/// Takes each group's part of a field in turn, and keeps only their running mean and scatter.
class GroupScatter {
 public:
  explicit GroupScatter(Index receptors)
      : mean_(Values<double>::Zero(receptors)), scatter_(Values<double>::Zero(receptors)) {}

  void add(const Values<double>& part, Index particles) {
    const auto count = static_cast<double>(particles);
    const double before = std::exchange(particles_, particles_ + count);
    scatter_ += (part / count - mean_).square() * (count * before / particles_);
    mean_ += (part - count * mean_) / particles_;
    ++groups_;
  }

  /// Of the sum of the parts. One particle alone is as uncertain as it is large.
  [[nodiscard]] Values<double> standard_errors() const {
    if (groups_ < 2) {
      return mean_.abs() * particles_;
    }
    return (scatter_ * (particles_ / static_cast<double>(groups_ - 1))).sqrt();
  }

 private:
  Values<double> mean_;  ///< for one particle
  Values<double> scatter_;
  double particles_ = 0;
  Index groups_ = 0;
};

/// 0 to `count` - 1, shuffled within each stretch of `length`, and always in the same way.
inline std::vector<Index> shuffled(Index count, Index length) {
  std::vector<Index> order(count);
  for (Index i = 0; i < count; ++i) {
    const Index place =
        i - static_cast<Index>(random_bits(0, Stream::grouping, i) % (i % length + 1));
    order[i] = order[place];
    order[place] = i;
  }
  return order;
}

/// Particles that are `in_release_order` are dealt out in turn, so that every group is a thinner
/// copy of the same release. Any others may have been sorted by position, and are shuffled first.
template <class Real, int D, class Estimator, class Receptors>
auto field_with_errors(const HostedEstimator<Estimator>& unfitted, const Points<Real, D>& positions,
                       const Masses<Real>& masses, const Receptors& receptors,
                       bool in_release_order) {
  // Every group is smoothed as the whole cloud is.
  const Index count = positions.cols();
  const auto estimator =
      unfitted.template fitted<Real, D>(positions, masses, static_cast<double>(count));
  Values<double> values = estimator.template values<Real, D>(positions, masses, receptors);

  const std::vector<Index> order = shuffled(count, in_release_order ? error_groups : count);
  const Index groups = std::min(error_groups, count);
  GroupScatter scatter(values.size());
  for (Index group = 0; group < groups; ++group) {
    const Eigen::Map<const Eigen::Array<Index, Eigen::Dynamic, 1>, 0, Eigen::InnerStride<>> members(
        &order[group], divide_up(count - group, groups), Eigen::InnerStride<>(groups));
    const PointMatrix<Real, D> their_positions = positions(Eigen::seqN(0, Eigen::fix<D>), members);
    const Eigen::Matrix<Real, Eigen::Dynamic, 1> their_masses = masses(members);
    scatter.add(estimator.template values<Real, D>(their_positions, their_masses, receptors),
                members.size());
  }
  return field_on<Real>(receptors, std::move(values), scatter.standard_errors());
}

}  // namespace waft::detail
