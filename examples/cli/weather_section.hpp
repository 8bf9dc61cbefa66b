// The [weather] of a scenario: values, or a file.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <string>
#include <vector>

#include <waft/io/io.hpp>
#ifdef WAFT_HAS_NETCDF
#include <waft/io/netcdf.hpp>
#include <waft/io/wrf.hpp>
#endif

#include "output.hpp"
#include "scenario.hpp"
#include "section.hpp"

namespace cli {

class WeatherSection {
 public:
  /// `other_file`, unless it is empty, takes the place of the one that the section names.
  WeatherSection(Section section, const Path& other_file) : section_(std::move(section)) {
    for (std::size_t n = 1; n < kinds.size(); ++n) {
      if (section_.has(kinds[n])) {
        kind_ = static_cast<Kind>(n);
      }
    }
    for (const std::string_view key : section_.keys()) {
      if (key != kinds[kind_] && std::ranges::count(keys_of(kind_), key) == 0) {
        section_.refuse(key, key, " has no effect on weather from ", kinds[kind_]);
      }
    }
    if (kind_ == values && !other_file.empty()) {
      section_.refuse("", "--weather replaces a file, and this [weather] names none");
    }
    file_ = other_file.empty() ? section_.path(kinds[kind_]) : other_file;
  }

  static Words keys() {
    Words all(kinds.begin() + 1, kinds.end());
    for (const Kind kind : {values, flow, wrf}) {
      std::ranges::copy(keys_of(kind), std::back_inserter(all));
    }
    return all;
  }

  [[nodiscard]] const Path& file() const { return file_; }

  [[nodiscard]] Meteorology read(const waft::TableOptions& options) const {
    Meteorology weather{.surface_layer = section_.choice("layer", {"boundary", "surface"}) == 1};
    if (kind_ == values) {
      weather.air = section_.checked("", [&] { return weather.air_of(given()); });
    } else if (kind_ == aermet || kind_ == eddypro) {
      weather.periods = chosen(kind_ == aermet ? waft::read_aermet(file_, options)
                                               : waft::read_eddypro(file_, options));
    } else if (kind_ == profile) {
      auto parameters = waft::read_profile(file_, options);
      parameters.roughness_length = section_.optional("roughness_length").value_or(0);
      parameters.lid = section_.optional("lid").value_or(parameters.lid);
      weather.air =
          section_.checked("", [&] { return waft::AirColumn(waft::MeasuredProfile(parameters)); });
    } else {
      require_netcdf(file_);
#ifdef WAFT_HAS_NETCDF
      weather.air = gridded();
#endif
    }
    return weather;
  }

 private:
  enum Kind : std::uint8_t { values, aermet, eddypro, profile, flow, wrf };
  static constexpr std::array<std::string_view, 6> kinds{"values",  "aermet", "eddypro",
                                                         "profile", "flow",   "wrf"};

  static Words keys_of(Kind kind) {
    switch (kind) {
      case values:
        return {"friction_velocity",
                "roughness_length",
                "obukhov_length",
                "mixing_height",
                "wind_from",
                "sigma_v",
                "sigma_theta",
                "measurement_height",
                "lid",
                "layer"};
      case profile:
        return {"roughness_length", "lid"};
      case flow:
        return {"variables"};
      case wrf:
        return {"from", "to", "top", "roughness_length"};
      default:
        return {"from", "to", "roughness_length", "mixing_height", "lid", "layer"};
    }
  }

  [[nodiscard]] waft::Weather given() const {
    waft::Weather weather{.friction_velocity = section_.number("friction_velocity"),
                          .roughness_length = section_.number("roughness_length"),
                          .sigma_v = section_.optional("sigma_v"),
                          .sigma_theta = section_.optional("sigma_theta")};
    weather.obukhov_length = section_.optional("obukhov_length").value_or(weather.obukhov_length);
    weather.wind_from = section_.optional("wind_from").value_or(weather.wind_from);
    weather.measurement_height =
        section_.optional("measurement_height").value_or(weather.measurement_height);
    amend(weather);
    return weather;
  }

  /// What a scenario may set for every period.
  void amend(waft::Weather& weather) const {
    weather.roughness_length =
        section_.optional("roughness_length").value_or(weather.roughness_length);
    weather.lid = section_.optional("lid").value_or(weather.lid);
    if (section_.has("mixing_height")) {
      weather.mixing_height = section_.number("mixing_height");
    }
  }

  [[nodiscard]] double time_of(std::string_view key, double otherwise) const {
    const auto seconds = waft::detail::seconds_of_date(section_.text(key));
    if (section_.has(key) && !seconds) {
      section_.refuse(key, key, " is ", excerpt(section_.text(key)),
                      "; it must be like 1988-03-01 or 1988-03-01T14:00");
    }
    return seconds.value_or(otherwise);
  }

  /// The periods that end after `from`, and no later than `to`.
  [[nodiscard]] std::vector<waft::WeatherPeriod> chosen(
      std::vector<waft::WeatherPeriod> periods) const {
    const std::string span = periods.front().date + " to " + periods.back().date;
    std::erase_if(periods,
                  [from = time_of("from", -1e300), to = time_of("to", 1e300)](const auto& period) {
                    return period.time <= from || period.time > to;
                  });
    if (periods.empty()) {
      section_.refuse("from", "no period is between from and to; those of ", file_.string(),
                      " end from ", span);
    }
    for (waft::WeatherPeriod& period : periods) {
      amend(period.weather);
    }
    return periods;
  }

#ifdef WAFT_HAS_NETCDF
  [[nodiscard]] waft::GriddedFlow gridded() const {
    if (kind_ == wrf) {
      waft::WrfOptions options{.from = section_.text("from"),
                               .to = section_.text("to"),
                               .roughness_length = section_.optional("roughness_length")};
      options.top = section_.optional("top").value_or(options.top);
      return waft::WrfOutput(file_, options).flow();
    }
    waft::FlowFileOptions options;
    const Section variables = section_.section("variables");
    for (const std::string_view key : variables.keys()) {
      options.variables.emplace(key, variables.text(key));
    }
    return waft::read_flow(file_, options);
  }
#endif

  Section section_;
  Kind kind_ = values;
  Path file_;
};

}  // namespace cli
