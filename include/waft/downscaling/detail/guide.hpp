#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include <Eigen/Core>

#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/stress.hpp>

namespace waft::detail {

/// What a guide says of one point. One that is only a wind leaves the rest out.
struct GuideReading {
  Vec3<double> wind;
  std::optional<Turbulence<double>> turbulence = {};
  Vec3<double> covariance = {};
};

/// Any flow. It is asked only at the box's sides, so its type need not reach the particles' loops.
struct Guide {
  template <WindField Flow>
  explicit Guide(Flow flow)
      : layer(layer_of(flow)),
        domain(domain_of(flow)),
        has_turbulence(TurbulenceProfile<Flow>),
        at([flow = std::move(flow)](const Vec3<double>& point, double time) -> GuideReading {
          if constexpr (!TurbulenceProfile<Flow>) {
            return {flow.wind(point, time)};
          } else if constexpr (HasCovariance<Flow>) {
            const Turbulence<double> air = flow.at(point, time);
            return {air.wind, air, flow.covariance(point, time)};
          } else {
            const Turbulence<double> air = flow.at(point, time);
            return {air.wind, air};
          }
        }) {}

  Layer layer;
  Domain domain;
  bool has_turbulence;
  std::function<GuideReading(const Vec3<double>&, double)> at;
};

/// The air from which new particles are drawn.
struct FreshAir {
  Eigen::Vector3d wind = Eigen::Vector3d::Zero();
  Factor<double> factor = {};
  double frequency = 0;
};

}  // namespace waft::detail
