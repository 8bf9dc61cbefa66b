#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/sources/shape.hpp>

namespace waft {

/// A source whose rate is constant within each of a series of periods. Its particles have equal
/// masses, so they leave faster when the rate is high, and not at all when it is zero.
class VaryingSource {
 public:
  struct Parameters {
    Eigen::Vector3d position = Eigen::Vector3d::Zero();  ///< m

    /// Seconds after the release begins, increasing: the start of each period, and then the end of
    /// the last.
    std::vector<double> times;
    std::vector<double> rates;   ///< kg/s, one for each period
    Eigen::Index particles = 0;  ///< over all the periods
    Shape shape = {};            ///< measured from `position`
  };

  explicit VaryingSource(Parameters parameters)
      : particles(parameters.particles), given_(std::move(parameters)) {
    const std::vector<double>& times = given_.times;
    if (given_.rates.empty() || times.size() != given_.rates.size() + 1) {
      detail::fail("the source has ", times.size(), " times and ", given_.rates.size(),
                   " rates; it needs a rate, and one more time than rates");
    }
    detail::require_non_negative("the source's first time", times[0]);
    for (std::size_t n = 0; n < given_.rates.size(); ++n) {
      if (!detail::is_finite(times[n + 1]) || times[n + 1] <= times[n]) {
        detail::fail("the source's times go from ", times[n], " to ", times[n + 1],
                     "; they must be finite and increase");
      }
      detail::require_non_negative("the source's rate", given_.rates[n]);
      emitted_.push_back(emitted_.back() + given_.rates[n] * (times[n + 1] - times[n]));
    }
  }

  [[nodiscard]] Emission emit(Eigen::Index index, const Eigen::Vector3d& uniforms) const {
    const double mass = emitted_.back() / static_cast<double>(particles);
    const double before = (static_cast<double>(index) + 0.5) * mass;
    const auto period =
        std::lower_bound(emitted_.begin() + 1, emitted_.end() - 1, before) - emitted_.begin() - 1;
    const double wait = mass > 0 ? (before - emitted_[period]) / given_.rates[period] : 0;
    return {.position = given_.position + given_.shape.point(uniforms),
            .mass = mass,
            .delay = std::min(given_.times[period] + wait, given_.times[period + 1])};
  }

  Eigen::Index particles;

 private:
  Parameters given_;
  std::vector<double> emitted_ = {0};  ///< by each time, kg
};

}  // namespace waft
