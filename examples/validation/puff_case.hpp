#pragma once

// The puff case of Shao and Yee (2004), which the validations and benchmarks share.

#include <vector>

#include <waft/waft.hpp>

namespace puff_case {

inline constexpr waft::NeutralSL::Parameters weather{
    .friction_velocity = 0.1, .roughness_length = 0.006, .depth = 1000};
inline constexpr Eigen::Index particles = 50'000;
inline constexpr double bandwidth = 2;
inline constexpr double end_time = 60;

inline waft::Grid<3> grid() {
  return waft::Grid<3>({.origin = {0, -25, 0}, .spacing = {2.5, 1, 0.5}, .shape = {51, 51, 51}});
}

inline waft::ThomsonDrift<waft::NeutralSL> drift() {
  return waft::ThomsonDrift(waft::NeutralSL(weather));
}

template <class Transport>
auto released(const Transport& transport, Eigen::Index count, int threads) {
  waft::Dispersion model(transport, waft::CellListKDE<waft::Quadweight>({.bandwidth = bandwidth}),
                         {.seed = 1, .threads = threads});
  model.release(waft::Puff{.position = {0, 0, 1}, .mass = 1, .particles = count});
  return model;
}

/// The particles at 10, 20 ... 60 s.
inline std::vector<Eigen::Matrix3Xd> six_clouds(Eigen::Index count = particles) {
  auto model = released(drift(), count, waft::all_threads);
  std::vector<Eigen::Matrix3Xd> clouds;
  for (int time = 10; time <= end_time; time += 10) {
    model.advance_to(time);
    clouds.emplace_back(model.particles().positions());
  }
  return clouds;
}

}  // namespace puff_case
