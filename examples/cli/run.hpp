// `waft run`: from a scenario file to its results.
#pragma once

#include <fstream>
#include <optional>
#include <string>
#include <utility>
#include <variant>

#include "common_flags.hpp"
#include "output.hpp"
#include "scenario_file.hpp"
#include "series.hpp"

namespace cli {

struct RunFlags {
  std::string scenario;
  std::string weather;
  std::string periods;
  std::string particles;
};

class Run {
 public:
  Run(const RunFlags& flags, const CommonFlags& common, Terminal& terminal)
      : terminal_(terminal), threads_(common.threads) {
    std::ifstream file = waft::detail::open_input(flags.scenario);
    scenario_ =
        ScenarioFile(file, flags.scenario, common.table_options(terminal)).read(flags.weather);
    for (const auto& [flag, path] : {std::pair(&common.output, &scenario_.output),
                                     std::pair(&flags.periods, &scenario_.periods_output),
                                     std::pair(&flags.particles, &scenario_.particles_output)}) {
      *path = flag->empty() ? *path : Path(*flag);
    }
    if (!scenario_.periods_output.empty() && scenario_.weather.air) {
      fail("a file of periods needs a series of weather, from aermet or eddypro");
    }
    if (!scenario_.particles_output.empty() && (!scenario_.time || scenario_.is_backward())) {
      fail("a file of particles needs sources, and a time in [output]");
    }
  }

  void run() {
    const Output output(scenario_.output,
                        places().grid() ? Output::Kind::grid : Output::Kind::points,
                        scenario_.inputs);
    const std::optional<Air>& air = scenario_.weather.air;
    air ? run_once(*air, output) : run_series(output);
  }

 private:
  /// With the settings, and no quantities yet.
  [[nodiscard]] waft::Results places() const {
    const auto bare = [this]<class Place>(const Place& place) {
      if constexpr (std::same_as<Place, Eigen::Matrix3Xd>) {
        return waft::Results(place, "xyz", scenario_.names);
      } else if constexpr (std::same_as<Place, waft::Polygon>) {
        const waft::Sensor& sensor = scenario_.sensor;
        const Eigen::Vector3d middle = sensor.position + sensor.shape.point({0.5, 0.5, 0.5});
        return waft::Results(middle, "xyz");
      } else {
        return waft::Results(place, Place::dimensions == 3 ? "xyz" : "xy");
      }
    };
    waft::Results results = std::visit(bare, scenario_.places);
    describe(results);
    return results;
  }

  void describe(waft::Results& results) const {
    if (!scenario_.title.empty()) {
      results.set("title", scenario_.title);
    }
    results.set("source", "waft " WAFT_VERSION).set("scenario", scenario_.text);
    if (!scenario_.weather_file.empty()) {
      results.set("weather_file", scenario_.weather_file.string());
    }
  }

  /// What the places' kind makes of a field.
  waft::Results& add(waft::Results& results, const std::string& prefix,
                     const waft::Field<>& field) const {
    constexpr std::array names{"concentration", "concentration", "footprint",
                               "concentration_per_emission"};
    constexpr std::array units{"kg m-3", "kg m-3", "s m-3", "s m-1"};
    const std::size_t kind = scenario_.places.index();
    return results.add(prefix + names[kind], units[kind], field);
  }

  void run_once(const Air& air, const Output& output) {
    const Output particles(scenario_.particles_output, Output::Kind::points, scenario_.inputs);
    Outcome outcome = simulate(scenario_, air, scenario_.seed, threads_, terminal_.bar("Running"));
    waft::Results results = places();
    if (const auto& budget = outcome.budget) {
      terminal_.say("of ", rounded(budget->released), " kg released, ", rounded(budget->airborne),
                    " is airborne, ", rounded(budget->deposited), " deposited, ",
                    rounded(budget->washed_out), " washed out, ", rounded(budget->decayed),
                    " decayed and ", rounded(budget->escaped), " escaped");
    }
    if (outcome.particles) {
      describe(*outcome.particles);
      particles.write(*outcome.particles, terminal_);
    }
    output.write(add(results, "", outcome.field), terminal_);
  }

  void run_series(const Output& output) {
    const auto [used, calm, missing] = count_periods(scenario_.weather.periods);
    if (used == 0) {
      fail("no period of ", scenario_.weather_file.string(), " can be used: ", calm,
           " are calm and ", missing, " missing");
    }
    if (used > 100 && !scenario_.is_backward() && !scenario_.smoothing.bandwidth.given() &&
        scenario_.smoothing.estimator != "box") {
      terminal_.say("choosing a bandwidth for every period is slow; give one in [estimator]");
    }
    waft::Results results = places();
    results.set("periods_used", static_cast<double>(used))
        .set("periods_calm", static_cast<double>(calm))
        .set("periods_missing", static_cast<double>(missing));

    PeriodSummary summary;
    const auto run_all = [&](const auto& also) {
      for_each_period(scenario_, results.size(), threads_, terminal_.bar("Running"),
                      [&](double time, const waft::Field<>& field) {
                        summary.add(field);
                        also(time, field);
                      });
    };
    if (scenario_.periods_output.empty()) {
      run_all([](double /*time*/, const waft::Field<>& /*field*/) {});
    } else {
      Output(scenario_.periods_output, Output::Kind::series, scenario_.inputs)
          .with_series([&](auto& series) {
            run_all([&](double time, const waft::Field<>& field) {
              waft::Results period = results;
              series.add(time, add(period, "", field));
            });
            series.finish();
          });
    }
    terminal_.say(used + calm + missing, " periods: ", used, " used, ", calm, " calm and ", missing,
                  " missing");
    add(results, "mean_", summary.mean());
    output.write(add(results, "maximum_", summary.maximum()), terminal_);
  }

  /// It prints in few digits.
  static float rounded(double mass) { return static_cast<float>(mass); }

  Terminal& terminal_;
  int threads_;
  Scenario scenario_;
};

}  // namespace cli
