// What a scenario file says, checked.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <waft/io/results.hpp>
#include <waft/io/weather_period.hpp>
#include <waft/waft.hpp>

#include "any_estimator.hpp"

namespace cli {

using Air = std::variant<waft::AirColumn, waft::GriddedFlow>;

/// One state of the air, or a series of periods.
struct Meteorology {
  std::optional<Air> air = {};
  std::vector<waft::WeatherPeriod> periods = {};
  bool surface_layer = false;

  [[nodiscard]] Air air_of(const waft::Weather& weather) const {
    if (surface_layer) {
      return waft::AirColumn(waft::SurfaceLayer(weather));
    }
    return waft::AirColumn(waft::BoundaryLayer(weather));
  }
};

enum class Transport : std::uint8_t { thomson, skewed, random_walk };

/// Sources have receptors or a grid. A sensor has a map or an area.
using Places = std::variant<Eigen::Matrix3Xd, waft::Grid<3>, waft::Grid<2>, waft::Polygon>;

struct Scenario {
  std::string text;  ///< the file itself
  std::string title;
  std::uint64_t seed = 0;
  Meteorology weather;
  Transport transport = Transport::thomson;
  waft::Removal removal;
  std::vector<waft::ContinuousSource> sources;
  std::vector<waft::Puff> puffs;
  waft::Sensor sensor;
  Smoothing smoothing;
  Places places;
  std::vector<std::string> names;  ///< of the receptors
  std::optional<double> time;      ///< without one, the plume is steady
  bool standard_errors = false;

  std::vector<std::filesystem::path> inputs;
  std::filesystem::path weather_file;
  std::filesystem::path output;
  std::filesystem::path periods_output;
  std::filesystem::path particles_output;

  [[nodiscard]] bool is_backward() const { return places.index() >= 2; }
};

struct Outcome {
  waft::Field<> field;
  std::optional<waft::MassBudget> budget = {};  ///< of a run to a time
  std::optional<waft::Results> particles = {};  ///< of the same, if they are wanted
};

Outcome simulate(const Scenario& scenario, const Air& air, std::uint64_t seed, int threads,
                 const waft::Progress& progress);

}  // namespace cli
