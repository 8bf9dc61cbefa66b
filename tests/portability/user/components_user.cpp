// The installed components find their headers, and call netCDF-C and MPI.

#include <exception>
#include <fstream>
#include <string_view>

#include <waft/io/wrf.hpp>
#include <waft/mpi/mpi.hpp>

namespace {

template <class Call>
bool fails_with(std::string_view words, const Call& call) {
  try {
    call();
  } catch (const std::exception& error) {
    return std::string_view(error.what()).find(words) != std::string_view::npos;
  }
  return false;
}

}  // namespace

int main() {
  std::ofstream("text.nc") << "not NetCDF";
  const bool netcdf = fails_with("NetCDF: ", [] { return waft::WrfOutput("text.nc"); });
  const bool mpi = fails_with("MPI is not running", [] { return waft::ranks_of(MPI_COMM_WORLD); });
  return netcdf && mpi ? 0 : 1;
}
