// The installed reader finds its headers, and calls netCDF-C.

#include <exception>
#include <fstream>
#include <string_view>

#include <waft/io/wrf.hpp>

int main() {
  std::ofstream("text.nc") << "not NetCDF";
  try {
    const waft::WrfOutput wrf("text.nc");
  } catch (const std::exception& error) {
    return std::string_view(error.what()).find("NetCDF: ") == std::string_view::npos ? 1 : 0;
  }
  return 1;
}
