#pragma once

// Standard errors from the scatter between independent groups of particles.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/points.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/detail/team.hpp>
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
    for (Index n = 0; n < mean_.size(); ++n) {
      const double gap = part[n] / count - mean_[n];
      scatter_[n] += gap * gap * (count * before / particles_);
      mean_[n] += gap * (count / particles_);
    }
    ++groups_;
  }

  /// Takes in the groups of the other ranks.
  void join(const Team& team) {
    if (team.alone()) {
      return;
    }
    const double all = team.total(particles_);
    Values<double> mean = mean_;
    for (double& value : mean) {
      value *= particles_ / all;
    }
    team.sum(mean);
    for (Index n = 0; n < mean.size(); ++n) {
      scatter_[n] += particles_ * std::pow(mean_[n] - mean[n], 2);
    }
    team.sum(scatter_);
    mean_ = std::move(mean);
    particles_ = all;
    groups_ = static_cast<Index>(team.total(static_cast<double>(groups_)));
  }

  /// Of the sum of the parts. One particle alone is as uncertain as it is large.
  [[nodiscard]] Values<double> standard_errors() const {
    Values<double> errors(mean_.size());
    for (Index n = 0; n < errors.size(); ++n) {
      errors[n] = groups_ < 2
                      ? std::abs(mean_[n]) * particles_
                      : std::sqrt(scatter_[n] * (particles_ / static_cast<double>(groups_ - 1)));
    }
    return errors;
  }

 private:
  Values<double> mean_;  ///< for one particle
  Values<double> scatter_;
  double particles_ = 0;
  Index groups_ = 0;
};

using ErrorGroups = std::array<std::vector<Index>, error_groups>;

/// Particles that may have been sorted by position are shuffled, always in the same way.
inline ErrorGroups random_groups(Index count) {
  std::vector<Index> order(count);
  for (Index i = 0; i < count; ++i) {
    const Index place = i - static_cast<Index>(random_bits(0, Stream::grouping, i) % (i + 1));
    order[i] = order[place];
    order[place] = i;
  }
  ErrorGroups groups;
  for (Index n = 0; n < count; ++n) {
    groups[n % error_groups].push_back(order[n]);
  }
  return groups;
}

/// A model's particles are dealt out by identity, with each round from a random group on. So every
/// group is a thinner copy of the same release, whichever rank has a particle.
inline ErrorGroups dealt_groups(std::span<const std::uint64_t> ids) {
  ErrorGroups groups;
  for (Index i = 0; i < std::ssize(ids); ++i) {
    const std::uint64_t first = random_bits(0, Stream::grouping, ids[i] / error_groups);
    groups[(first + ids[i]) % error_groups].push_back(i);
  }
  return groups;
}

/// The estimator must be fitted, so that every group is smoothed as the whole cloud is.
template <class Real, int D, class Hosted, class Receptors>
Values<double> errors_from(const ErrorGroups& groups, const Hosted& estimator,
                           const Points<Real, D>& positions, const Masses<Real>& masses,
                           const Receptors& receptors, const Team& team = {}) {
  GroupScatter scatter(count_of(receptors));
  for (const std::vector<Index>& group : groups) {
    const double count = team.total(static_cast<double>(group.size()));
    if (count == 0) {
      continue;
    }
    PointMatrix<Real, D> their_positions(D, std::ssize(group));
    Eigen::Matrix<Real, Eigen::Dynamic, 1> their_masses(std::ssize(group));
    for (Index n = 0; n < std::ssize(group); ++n) {
      their_positions.col(n) = positions.col(group[n]);
      their_masses[n] = masses[group[n]];
    }
    Values<double> part =
        estimator.template values<Real, D>(their_positions, their_masses, receptors);
    team.sum(part);
    scatter.add(part, static_cast<Index>(count));
  }
  return scatter.standard_errors();
}

}  // namespace waft::detail
