#pragma once

#include <algorithm>

#include <Eigen/Core>

#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/check.hpp>

namespace waft {

/// The ensemble mean at fixed points, from values that are already filtered in space (Amicarelli
/// 2025, eq. 2.6). It forgets in each point's Lagrangian time, or in the time since it began if
/// that is shorter.
class EnsembleFilter {
 public:
  /// Takes in the values at the end of a step of `duration` seconds.
  void add(const Eigen::Ref<const Eigen::ArrayXd>& values,
           const Eigen::Ref<const Eigen::ArrayXd>& lagrangian_times, double duration) {
    if (lagrangian_times.size() != values.size() ||
        (elapsed_ > 0 && mean_.size() != values.size())) {
      detail::fail("there are ", values.size(), " values and ", lagrangian_times.size(),
                   " Lagrangian times; each point needs one of both at every step");
    }
    detail::require_positive("the duration", duration);
    for (Eigen::Index n = 0; n < values.size(); ++n) {
      detail::require_finite("a value", values[n]);
      detail::require_positive_limit("a Lagrangian time", lagrangian_times[n]);
    }
    if (elapsed_ == 0) {
      mean_ = values;
    }
    elapsed_ += duration;
    mean_ -= (-(duration / lagrangian_times.min(elapsed_)).min(1)).expm1() * (values - mean_);
  }

  /// It is empty until the first values come.
  [[nodiscard]] const Eigen::ArrayXd& mean() const { return mean_; }

 private:
  friend detail::ArchiveAccess;

  void show(auto& archive) {
    archive("ensemble_mean", mean_);
    archive("elapsed", elapsed_);
  }

  Eigen::ArrayXd mean_;
  double elapsed_ = 0;
};

}  // namespace waft
