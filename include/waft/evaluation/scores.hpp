#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>

namespace waft {

/// How predictions p compare with observations o. A bar is a mean over the pairs. A score that the
/// pairs leave undefined is NaN.
struct Scores {
  double fac2;  ///< the fraction with o/2 ≤ p ≤ 2 o; ideally 1
  double fb;    ///< 2 (ō - p̄) / (ō + p̄), which is positive for a model that is low; ideally 0
  double nmse;  ///< the mean of (o - p)², over ō p̄; ideally 0
  double mg;    ///< exp of the mean of ln(o/p), which is above 1 for a model that is low; ideally 1
  double vg;    ///< exp of the mean of ln²(o/p); ideally 1
  Eigen::Index pairs;
  Eigen::Index positive_pairs;  ///< those with a logarithm, which are all that MG and VG use
};

struct ScoreOptions {
  /// For FAC2, MG and VG, smaller values are raised to this, which is usually the limit of
  /// detection.
  double threshold = 0;
};

/// A pair whose observation is NaN is missing, and is left out.
inline Scores score(const Eigen::Ref<const Eigen::ArrayXd>& observed,
                    const Eigen::Ref<const Eigen::ArrayXd>& predicted,
                    const ScoreOptions& options = {}) {
  if (observed.size() != predicted.size()) {
    detail::fail("there are ", observed.size(), " observations and ", predicted.size(),
                 " predictions; each observation needs one");
  }
  detail::require_non_negative("threshold", options.threshold);
  Eigen::Index pairs = 0;
  Eigen::Index positive = 0;
  Eigen::Index within = 0;
  Eigen::Array3d sums = Eigen::Array3d::Zero();
  Eigen::Array2d logs = Eigen::Array2d::Zero();
  for (Eigen::Index n = 0; n < observed.size(); ++n) {
    if (std::isnan(observed[n])) {
      continue;
    }
    detail::require_non_negative("an observation", observed[n]);
    detail::require_non_negative("a prediction", predicted[n]);
    ++pairs;
    sums += Eigen::Array3d(observed[n], predicted[n], std::pow(observed[n] - predicted[n], 2));
    const double o = std::max(observed[n], options.threshold);
    const double p = std::max(predicted[n], options.threshold);
    within += o <= 2 * p && p <= 2 * o ? 1 : 0;
    if (o > 0 && p > 0) {
      ++positive;
      logs += Eigen::Array2d(std::log(o / p), std::pow(std::log(o / p), 2));
    }
  }
  if (pairs == 0) {
    detail::fail("there are no observations to score");
  }
  const auto ratio = [](double a, double b) {
    return b > 0 ? a / b : std::numeric_limits<double>::quiet_NaN();
  };
  return {.fac2 = static_cast<double>(within) / static_cast<double>(pairs),
          .fb = ratio(2 * (sums[0] - sums[1]), sums[0] + sums[1]),
          .nmse = ratio(sums[2] * static_cast<double>(pairs), sums[0] * sums[1]),
          .mg = std::exp(ratio(logs[0], static_cast<double>(positive))),
          .vg = std::exp(ratio(logs[1], static_cast<double>(positive))),
          .pairs = pairs,
          .positive_pairs = positive};
}

}  // namespace waft
