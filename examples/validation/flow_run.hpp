#pragma once

#include <cstdio>
#include <utility>

#include <waft/sph/sph.hpp>

#include "named_closure.hpp"
#include "report.hpp"

namespace validation {

struct FlowRun {
  waft::SphFlow<3, waft::KEpsilon, NamedClosure> flow;
  waft::MeanFlow<3> mean;
};

/// Lets a flow develop on particles twice as far apart, goes on from there, and then averages. The
/// three durations are in seconds.
inline FlowRun developed_flow(waft::SphFlowOptions<3> options, const NamedClosure& closure,
                              double coarse, double settling, double averaging) {
  waft::SphFlowOptions<3> rough = options;
  rough.spacing *= 2;
  waft::SphFlow first(rough, waft::KEpsilon(), closure);
  first.advance_to(0.75 * coarse);
  options.initial = [mean = first.average_to(coarse)](const Eigen::Vector3d& point) {
    const waft::AirValues<3> air = mean.at(Eigen::Matrix3Xd(point));
    return waft::AirState<3>{air.velocities.col(0), air.tke[0],       air.dissipation[0],
                             air.concentrations[0], air.pressures[0], air.flight_times[0]};
  };

  waft::SphFlow flow(options, waft::KEpsilon(), closure);
  auto [mean, seconds] = timed([&] {
    flow.advance_to(settling);
    return flow.average_to(settling + averaging);
  });
  const auto particles = static_cast<double>(flow.particles().tke.size());
  std::printf("%.0f particles took %td steps in %.0f s: %.2f million updates a second\n", particles,
              flow.steps(), seconds,
              1e-6 * particles * static_cast<double>(flow.steps()) / seconds);
  std::fflush(stdout);
  return {std::move(flow), std::move(mean)};
}

}  // namespace validation
