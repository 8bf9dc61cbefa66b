#pragma once

#include <algorithm>
#include <cstdint>
#include <istream>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <toml++/toml.h>

#include <waft/io/io.hpp>

#include "limits.hpp"
#include "scenario.hpp"
#include "section.hpp"
#include "weather_section.hpp"

namespace cli {

/// Reads a scenario, and the files that it names.
class ScenarioFile {
 public:
  ScenarioFile(std::istream& input, const Path& path, waft::TableOptions options)
      : options_(std::move(options)),
        text_(text_of(input, path)),
        table_(parsed(path)),
        top_(&table_, "", path) {
    check_keys();
    scenario_.inputs.push_back(path);
  }

  ScenarioFile(const ScenarioFile&) = delete;
  ScenarioFile& operator=(const ScenarioFile&) = delete;

  /// `weather_file`, unless it is empty, takes the place of the scenario's own.
  Scenario read(const Path& weather_file) && {
    scenario_.text = text_;
    scenario_.title = top_.text("title");
    scenario_.seed =
        top_.has("seed") ? top_.whole("seed", 0, std::numeric_limits<std::int64_t>::max()) : 0;
    read_output(top_.section("output"));
    read_removal(top_.section("removal"));
    scenario_.transport = static_cast<Transport>(
        top_.section("transport").choice("model", {"thomson", "skewed", "random-walk"}));
    top_.has("sensor") ? read_backward(top_.section("sensor")) : read_forward();

    if (!top_.has("weather")) {
      top_.refuse("", "a scenario needs [weather]");
    }
    const WeatherSection weather(top_.section("weather"), weather_file);
    scenario_.weather = weather.read(options_);
    scenario_.weather_file = scenario_.inputs.emplace_back(weather.file());
    check_weather();
    return std::move(scenario_);
  }

 private:
  /// In any encoding that a table may have.
  static std::string text_of(std::istream& input, const Path& path) {
    waft::detail::TextLines lines(input, path.string());
    std::string text;
    for (std::string_view line; lines.next(line);) {
      text += waft::detail::as_utf8(line) + '\n';
      if (constexpr std::size_t most = 1U << 24U; text.size() > most) {
        lines.refuse(lines.number(), "the scenario has more than ", most,
                     " bytes, which is the limit");
      }
      // The parser calls itself for each part of a dotted key.
      const std::string_view key = line.substr(0, line.find_first_of("=,#"));
      if (std::ranges::count(key, '.') > 100) {
        lines.refuse(lines.number(), "a key has more than 100 parts");
      }
    }
    return text;
  }

  [[nodiscard]] toml::table parsed(const Path& path) const {
    try {
      return toml::parse(text_);
    } catch (const toml::parse_error& error) {
      fail(path.string(), ", line ", error.source().begin.line, ", column ",
           error.source().begin.column, ": ", error.description());
    }
  }

  using Tables = std::vector<std::pair<std::string_view, Words>>;

  static std::optional<std::string> home_of(std::string_view key, const Tables& tables) {
    for (const auto& [name, keys] : tables) {
      if (std::ranges::count(keys, key) > 0) {
        return name.empty() ? "it belongs above the first table"
                            : "it belongs in " + std::string(name);
      }
    }
    return {};
  }

  /// Before anything else, so that a misspelt key is not reported as a missing one.
  void check_keys() const {
    const Tables known{
        {"",
         {"title", "seed", "weather", "transport", "removal", "source", "sensor", "estimator",
          "receptors", "grid", "output"}},
        {"weather", WeatherSection::keys()},
        {"transport", {"model"}},
        {"removal",
         {"decay_rate", "washout_rate", "deposition_velocity", "deposition_depth",
          "settling_velocity"}},
        {"source", {"position", "rate", "mass", "particles", "duration", "line", "area"}},
        {"sensor", {"position", "particles", "line", "emitting_area"}},
        {"estimator", {"method", "kernel", "bandwidth"}},
        {"receptors", {"file", "points"}},
        {"grid", {"origin", "spacing", "shape"}},
        {"output", {"time", "standard_errors", "file", "periods_file", "particles_file"}}};
    for (const auto& [name, keys] : known) {
      for (const Section& section : name.empty() ? std::vector{top_} : top_.sections(name)) {
        for (const std::string_view key : section.keys()) {
          if (std::ranges::count(keys, key) == 0) {
            section.refuse(key, "there is no key ", excerpt(key), name.empty() ? "" : " in ", name,
                           "; ", home_of(key, known).value_or(suggestion(key, keys)));
          }
        }
      }
    }
  }

  void read_output(const Section& output) {
    scenario_.time = output.optional("time");
    output.checked("time",
                   [&] { waft::detail::require_positive("time", scenario_.time.value_or(1)); });
    scenario_.standard_errors = output.flag("standard_errors");
    scenario_.output = output.path("file");
    scenario_.periods_output = output.path("periods_file");
    scenario_.particles_output = output.path("particles_file");
  }

  void read_removal(const Section& section) {
    scenario_.removal = {
        .decay_rate = section.optional("decay_rate").value_or(0),
        .washout_rate = section.optional("washout_rate").value_or(0),
        .deposition_velocity = section.optional("deposition_velocity").value_or(0),
        .deposition_depth =
            section.optional("deposition_depth").value_or(scenario_.removal.deposition_depth),
        .settling_velocity = section.optional("settling_velocity").value_or(0)};
    section.checked("",
                    [&] { return waft::detail::Accounts(scenario_.removal, {}, {.ground = 0}); });
  }

  static waft::Polygon polygon_of(const Section& section, std::string_view key) {
    return section.checked(key, [&] { return waft::Polygon(section.points<2>(key)); });
  }

  /// A line or an area is measured from the position, which it may then do without.
  static std::pair<Eigen::Vector3d, waft::Shape> place_of(const Section& section) {
    waft::Shape shape;
    if (section.has("line")) {
      section.forbid({"area"}, "cannot go with line; give one of them");
      shape = section.checked("line", [&] { return waft::Shape::line(section.points<3>("line")); });
    } else if (section.has("area")) {
      shape = waft::Shape::area(polygon_of(section, "area"));
    }
    const bool placed = section.has("position") || !(section.has("line") || section.has("area"));
    return {placed ? section.point<3>("position") : Eigen::Vector3d::Zero(), shape};
  }

  static Eigen::Index particles_of(const Section& section) {
    return section.has("particles") ? section.whole("particles", 1, most_particles) : 10'000;
  }

  template <int D>
  [[nodiscard]] waft::Grid<D> grid() const {
    const Section section = top_.section("grid");
    return section.checked("", [&] {
      return checked_grid<D>(section.numbers("origin"), section.numbers("spacing"),
                             section.numbers("shape"));
    });
  }

  void read_backward(const Section& sensor) {
    top_.forbid({"source", "receptors", "estimator"},
                "has no effect on a backward run from a [sensor]");
    const auto [position, shape] = place_of(sensor);
    scenario_.sensor = {position, particles_of(sensor), shape, scenario_.time};
    if (sensor.has("emitting_area") == top_.has("grid")) {
      sensor.refuse(
          "", "a sensor needs either an emitting_area, or a [grid] in x and y for its footprint");
    }
    if (top_.has("grid")) {
      scenario_.places = grid<2>();
    } else {
      scenario_.places = polygon_of(sensor, "emitting_area");
    }
  }

  void read_forward() {
    Eigen::Index particles = 0;
    for (const Section& source : top_.sections("source")) {
      read_source(source);
      particles += particles_of(source);
      if (particles > most_particles) {
        source.refuse("particles", "the sources have ", particles, " particles; the limit is ",
                      most_particles);
      }
    }
    if (particles == 0) {
      top_.refuse("", "a scenario needs a [[source]], or a [sensor] for a backward run");
    }
    if (top_.has("grid") == top_.has("receptors")) {
      top_.refuse("grid", "a scenario needs either [receptors] or a [grid]");
    }
    if (top_.has("grid")) {
      scenario_.places = grid<3>();
    } else {
      read_receptors(top_.section("receptors"));
    }
    read_estimator(top_.section("estimator"));
  }

  void read_source(const Section& section) {
    const auto [position, shape] = place_of(section);
    if (!scenario_.time) {
      section.forbid({"mass", "duration"},
                     "needs a time in [output]; without one the plume is steady");
    }
    if (section.has("mass")) {
      section.forbid({"rate", "duration"}, "cannot go with mass, which is released all at once");
      const waft::Puff puff{position, section.number("mass"), particles_of(section), shape};
      section.checked("mass", [&] { puff.validate(); });
      scenario_.puffs.push_back(puff);
      return;
    }
    // Particles that would leave after the time are of no use.
    const double duration =
        std::min(section.optional("duration").value_or(1e300), scenario_.time.value_or(1e300));
    const waft::ContinuousSource source{position, section.number("rate"), particles_of(section),
                                        duration, shape};
    section.checked("", [&] { source.validate(); });
    scenario_.sources.push_back(source);
  }

  void read_receptors(const Section& section) {
    if (section.has("file") == section.has("points")) {
      section.refuse("", "[receptors] needs either a file or points");
    }
    if (section.has("file")) {
      auto [positions, names] =
          waft::read_receptors(scenario_.inputs.emplace_back(section.path("file")), options_);
      scenario_.places = std::move(positions);
      scenario_.names = std::move(names);
    } else {
      const std::vector<Eigen::Vector3d> points = section.points<3>("points");
      Eigen::Matrix3Xd positions(3, std::ssize(points));
      for (Eigen::Index n = 0; n < positions.cols(); ++n) {
        positions.col(n) = points[n];
      }
      scenario_.places = std::move(positions);
    }
  }

  void read_estimator(const Section& section) {
    Smoothing& smoothing = scenario_.smoothing;
    const Words methods{"cell-list", "direct", "binned", "box"};
    smoothing.estimator = methods[section.choice("method", methods)];
    smoothing.kernel = section.text("kernel", smoothing.kernel);
    if (section.has("bandwidth")) {
      const bool one = section.numbers("bandwidth").size() == 1;
      smoothing.bandwidth =
          one ? waft::PerAxis(section.numbers("bandwidth")[0]) : section.point<3>("bandwidth");
    } else if (smoothing.estimator == "box" && !top_.has("grid")) {
      section.refuse("", "boxes round receptors need a size; give their sides as the bandwidth");
    }
    section.checked("kernel", [&] { return AnyEstimator(smoothing); });
  }

  void check_weather() const {
    const std::optional<Air>& air = scenario_.weather.air;
    const auto* flow = air ? std::get_if<waft::GriddedFlow>(&*air) : nullptr;
    const Section output = top_.section("output");
    if (flow != nullptr && scenario_.transport == Transport::skewed) {
      top_.section("transport")
          .refuse("model", "the skewed model needs air that varies only with height");
    }
    const bool changes = flow != nullptr && waft::detail::has_record(flow->domain());
    if (changes && !scenario_.time) {
      output.refuse("", "this flow changes with time, so [output] needs a time, from 0 to ",
                    flow->domain().last_time, " s");
    }
    if (!air) {
      output.forbid({"time"},
                    "cannot go with a series of weather, each of whose periods is steady");
    } else if (scenario_.is_backward() && !changes) {
      output.forbid({"time"}, "has no effect on a backward run in steady air");
    }
  }

  waft::TableOptions options_;
  std::string text_;
  toml::table table_;
  Section top_;
  Scenario scenario_;
};

}  // namespace cli
