// Puts the model of a scenario together, and runs it in one state of the air.

#include <cstdint>
#include <utility>
#include <variant>

#include "scenario.hpp"

namespace cli {

namespace {

template <class Model, class Receptors>
Outcome at_receptors(Model& model, const Scenario& scenario, const Receptors& receptors,
                     const waft::PlumeOptions& options) {
  if (!scenario.time) {
    return {model.steady_concentration(scenario.sources, receptors, options)};
  }
  for (const waft::Puff& puff : scenario.puffs) {
    model.release(puff);
  }
  for (const waft::ContinuousSource& source : scenario.sources) {
    model.release(source);
  }
  model.advance_to(*scenario.time, options.progress);
  Outcome outcome{model.concentration(receptors, {options.standard_errors}), model.budget()};
  if (!scenario.particles_output.empty()) {
    outcome.particles.emplace(model.particles());
  }
  return outcome;
}

template <class Motion>
Outcome run(Motion motion, const Scenario& scenario, const waft::DispersionOptions& settings,
            const waft::Progress& progress) {
  waft::Dispersion model(std::move(motion), AnyEstimator(scenario.smoothing), settings);
  const waft::PlumeOptions options{.standard_errors = scenario.standard_errors,
                                   .progress = progress};
  if (const auto* grid = std::get_if<waft::Grid<3>>(&scenario.places)) {
    return at_receptors(model, scenario, *grid, options);
  }
  if (const auto* map = std::get_if<waft::Grid<2>>(&scenario.places)) {
    return {model.footprint(scenario.sensor, *map, options)};
  }
  if (const auto* area = std::get_if<waft::Polygon>(&scenario.places)) {
    const auto [value, error] = model.concentration_per_emission(scenario.sensor, *area, options);
    return {waft::Field<>(Eigen::ArrayXd::Constant(1, value), Eigen::ArrayXd::Constant(1, error))};
  }
  return at_receptors(model, scenario, std::get<Eigen::Matrix3Xd>(scenario.places), options);
}

}  // namespace

Outcome simulate(const Scenario& scenario, const Air& air, std::uint64_t seed, int threads,
                 const waft::Progress& progress) {
  const waft::DispersionOptions settings{
      .seed = seed, .threads = threads, .removal = scenario.removal};
  if (scenario.transport == Transport::skewed) {
    return run(waft::SkewedDrift{std::get<waft::AirColumn>(air)}, scenario, settings, progress);
  }
  return std::visit(
      [&](const auto& profile) {
        if (scenario.transport == Transport::random_walk) {
          return run(waft::RandomWalk(profile, waft::ProfileDiffusivity(profile)), scenario,
                     settings, progress);
        }
        return run(waft::ThomsonDrift{profile}, scenario, settings, progress);
      },
      air);
}

}  // namespace cli
