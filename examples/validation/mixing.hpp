#pragma once

#include <Eigen/Core>

#include <waft/turbulence/profile_diffusivity.hpp>

#include "named_closure.hpp"

namespace validation {

/// What a closure makes of a flow, for a pollutant of some age.
struct Mixing {
  double lagrangian_time;
  double schmidt_number;
};

template <class Profile>
Mixing mixing_at(const Profile& air, const NamedClosure& closure, const Eigen::Vector3d& point,
                 double age, double viscosity) {
  const waft::Vec3<double> at{point.x(), point.y(), point.z()};
  const waft::Turbulence<double> here = air.at(at, 0.0);
  const auto [uu, vv, ww] = here.sigma * here.sigma;
  const waft::ClosureInput<> flow{
      .tke = (uu + vv + ww) / 2, .dissipation = here.dissipation, .viscosity = viscosity};
  const waft::ClosureDiffusivity diffusivity(air, closure, {viscosity});
  return {waft::lagrangian_time(flow),
          waft::eddy_viscosity(flow) / diffusivity.diffusivity(at, 0.0, age).z};
}

}  // namespace validation
