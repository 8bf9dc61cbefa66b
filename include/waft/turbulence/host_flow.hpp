#pragma once

#include <concepts>
#include <utility>

#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft {

struct HostFlowOptions {
  Layer layer = {};
  Domain domain = {};
};

namespace detail {
struct NoCovariance {};
}  // namespace detail

/// A flow from a host model's own functions of `(Vec3<double> position, double time)`. The first
/// gives the `Turbulence<double>`, and a second may give the covariances uv, uw and vw as a `Vec3`.
///
/// Threads call them at once. They may be asked a step beyond the domain's sides, and just inside a
/// solid. σ must be continuous, and the wind must have no divergence and not cross a wall.
template <std::invocable<Vec3<double>, double> Air, class Covariance = detail::NoCovariance>
class HostFlow {
 public:
  explicit HostFlow(Air air, const HostFlowOptions& options = {})
      : HostFlow(std::move(air), Covariance(), options) {}

  HostFlow(Air air, Covariance covariance, const HostFlowOptions& options)
      : air_(std::move(air)),
        covariance_(std::move(covariance)),
        layer_(detail::checked(options.layer)),
        domain_(detail::checked(options.domain)) {}

  [[nodiscard]] Turbulence<double> at(const Vec3<double>& position, double time) const {
    return air_(position, time);
  }

  [[nodiscard]] Vec3<double> covariance(const Vec3<double>& position, double time) const
    requires std::invocable<const Covariance&, Vec3<double>, double>
  {
    return covariance_(position, time);
  }

  [[nodiscard]] Layer layer() const { return layer_; }
  [[nodiscard]] const Domain& domain() const { return domain_; }

 private:
  Air air_;
  Covariance covariance_;
  Layer layer_;
  Domain domain_;
};

template <class Air>
HostFlow(Air, const HostFlowOptions&) -> HostFlow<Air>;

}  // namespace waft
