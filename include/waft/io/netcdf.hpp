// NetCDF by the CF conventions. Link to the CMake target `waft::netcdf`, and use it from one thread
// at a time, as netCDF-C requires.
#pragma once

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <filesystem>

#include <waft/io/detail/cf_flow.hpp>
#include <waft/io/detail/netcdf_writer.hpp>
#include <waft/io/flow_file_options.hpp>
#include <waft/io/results.hpp>
#include <waft/turbulence/gridded_flow.hpp>

namespace waft {

/// A wind and its turbulence, on a grid in metres. The axes may be in any order and direction. With
/// several times, they count from the first.
inline GriddedFlow read_flow(const std::filesystem::path& path,
                             const FlowFileOptions& options = {}) {
  return detail::CfFlow(path, options).flow();
}

/// With units, standard errors, and the settings as global attributes. The file that was there
/// stays until the new one is whole.
inline void write_netcdf(const std::filesystem::path& path, const Results& results,
                         const Progress& progress = {}) {
  detail::NetcdfWriter writer(path);
  writer.define(results, false);
  writer.write(results, {}, progress);
  writer.commit();
}

/// Writes one period after another, along a dimension `time`, with the settings of the first. The
/// file takes its place at `finish`.
class NetcdfSeries {
 public:
  explicit NetcdfSeries(const std::filesystem::path& path) : writer_(path) {}

  /// `time` is in seconds from 1970.
  void add(double time, const Results& results) {
    if (check_.admit(time, results)) {
      writer_.define(results, true);
    }
    writer_.write(results, time, {});
  }

  void finish() {
    check_.require_some();
    writer_.commit();
  }

 private:
  detail::NetcdfWriter writer_;
  detail::SeriesCheck check_;
};

}  // namespace waft
