// The weather, from a mast's profile, AERMET or EddyPro.
#pragma once

#include <filesystem>
#include <fstream>
#include <vector>

#include <waft/io/detail/aermet.hpp>
#include <waft/io/detail/eddypro.hpp>
#include <waft/io/detail/profile_table.hpp>
#include <waft/io/table_options.hpp>
#include <waft/io/weather_period.hpp>
#include <waft/turbulence/measured_profile.hpp>

namespace waft {

/// A row for each height, in any order, with columns named as the parameters are. The roughness
/// length and the lid are left for the caller to set.
inline MeasuredProfile::Parameters read_profile(const std::filesystem::path& path,
                                                const TableOptions& options = {}) {
  std::ifstream file = detail::open_input(path);
  return detail::read_profile(file, path.string(), options);
}

/// The hours of an AERMET surface file. The mixing height is the mechanical one, or by day the
/// convective one if that is higher.
inline std::vector<WeatherPeriod> read_aermet(const std::filesystem::path& path,
                                              const TableOptions& options = {}) {
  std::ifstream file = detail::open_input(path);
  return detail::AermetReader(file, path.string(), options).periods();
}

/// The periods of EddyPro's full output, with the measured σv. The instrument's height follows from
/// L and (z-d)/L, and the roughness length is the one that gives the measured wind there.
inline std::vector<WeatherPeriod> read_eddypro(const std::filesystem::path& path,
                                               const TableOptions& options = {}) {
  std::ifstream file = detail::open_input(path);
  return detail::EddyProReader(file, path.string(), options).periods();
}

}  // namespace waft
