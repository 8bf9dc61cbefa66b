#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include <doctest/doctest.h>
#include <netcdf.h>

#include <waft/io/netcdf.hpp>

#include "support/errors.hpp"
#include "support/scratch_folder.hpp"

using namespace waft;

namespace {

/// A flow whose every value says where it belongs, and ways to store it.
struct FlowFile {
  std::string order = "zyx";
  std::map<char, std::vector<double>> coordinates{
      {'x', {5, 15, 25, 35}}, {'y', {-20, 0, 20}}, {'z', {1, 3.5, 7}}, {'t', {1, 2}}};
  std::string x_units = "m";
  double metres_in_x = 1;
  std::array<std::string, 3> names{"u", "tke", "epsilon"};
  bool packed = false;
  int format = NC_CLOBBER;
  std::function<bool(double x, double z)> is_gap = [](double /*x*/, double /*z*/) { return false; };

  static double value(int part, double x, double y, double z, double hour) {
    return part == 0 ? 3 + y / 20 + z / 4 + hour : part == 1 ? 1 + x / 100 : 0.25;
  }

  [[nodiscard]] std::filesystem::path write(const support::ScratchFolder& folder) const {
    int file = 0;
    REQUIRE(nc_create((folder / "flow.nc").c_str(), format, &file) == NC_NOERR);
    const auto say = [&](int variable, const char* name, const std::string& text) {
      nc_put_att_text(file, variable, name, text.size(), text.data());
    };
    std::vector<int> dimensions(order.size());
    std::size_t size = 1;
    for (int n = 0, id = 0; n < std::ssize(order); ++n) {
      const std::string name = "axis" + std::to_string(n);
      size *= coordinates.at(order[n]).size();
      nc_def_dim(file, name.c_str(), coordinates.at(order[n]).size(), &dimensions[n]);
      nc_def_var(file, name.c_str(), NC_FLOAT, 1, &dimensions[n], &id);
      say(id, "axis", {static_cast<char>(order[n] - 'a' + 'A')});
      say(id, "units",
          order[n] == 't'   ? "hours since 2020-01-01"
          : order[n] == 'x' ? x_units
                            : "m");
    }
    const auto rank = static_cast<int>(order.size());
    for (int part = 0, id = 0; part < 3; ++part) {
      nc_def_var(file, names[part].c_str(), packed ? NC_SHORT : NC_DOUBLE, rank, dimensions.data(),
                 &id);
      say(id, "units", std::array{"m s-1", "m**2 s**-2", "m2/s3"}[part]);
      const std::array numbers{-999.0, 0.001, 4.0};
      nc_put_att_double(file, id, "_FillValue", packed ? NC_SHORT : NC_DOUBLE, 1, numbers.data());
      if (packed) {
        nc_put_att_double(file, id, "scale_factor", NC_DOUBLE, 1, &numbers[1]);
        nc_put_att_double(file, id, "add_offset", NC_DOUBLE, 1, &numbers[2]);
        say(id, "standard_name", part == 0 ? "eastward_wind" : "");
      }
    }
    nc_enddef(file);
    for (int n = 0; n < rank; ++n) {
      nc_put_var_double(file, n, coordinates.at(order[n]).data());
    }
    for (int part = 0; part < 3; ++part) {
      nc_put_var_double(file, rank + part, stored(part, size).data());
    }
    REQUIRE(nc_close(file) == NC_NOERR);
    return folder / "flow.nc";
  }

  [[nodiscard]] std::vector<double> stored(int part, std::size_t size) const {
    std::vector<double> values(size);
    for (std::size_t n = 0; n < size; ++n) {
      std::map<char, double> at{{'t', 1}};
      for (std::size_t axis = order.size(), rest = n; axis-- > 0;) {
        const std::vector<double>& along = coordinates.at(order[axis]);
        at[order[axis]] = along[rest % along.size()];
        rest /= along.size();
      }
      const double plain = value(part, at['x'] * metres_in_x, at['y'], at['z'], at['t'] - 1);
      values[n] = is_gap(at['x'], at['z']) ? -999 : packed ? std::round((plain - 4) * 1000) : plain;
    }
    return values;
  }
};

void check_cells(const GriddedFlow& flow, double hour = 0) {
  const CellGrid& cells = flow.cells();
  REQUIRE(cells.shape().matrix() == Eigen::Vector3i(4, 3, 3));
  CHECK(cells.face(0, 4) == doctest::Approx(40));
  CHECK(cells.face(1, 0) == -30);
  CHECK(cells.face(2, 2) == 5);
  // The same flow, from arrays.
  std::array<std::vector<double>, 3> arrays;
  for (int n = 0; n < 3 * cells.size(); ++n) {
    const Eigen::Vector3d at = cells.centre(n / 3);
    arrays[n % 3].push_back(FlowFile::value(n % 3, at.x(), at.y(), at.z(), hour));
  }
  const GriddedFlow twin(cells,
                         FlowFields<>{.u = arrays[0], .tke = arrays[1], .dissipation = arrays[2]});
  for (const Vec3<double> at : {Vec3<double>{7, -18, 1.5}, Vec3<double>{33, 12, 6}}) {
    const Turbulence<double> air = flow.at(at, 3600 * hour);
    CHECK(air.wind.x == doctest::Approx(twin.at(at, 0.0).wind.x).epsilon(1e-5));
    CHECK(air.sigma.z == doctest::Approx(twin.at(at, 0.0).sigma.z).epsilon(1e-5));
  }
}

}  // namespace

TEST_CASE("a flow is the same in any order and direction of its axes, packed or not") {
  const support::ScratchFolder folder;
  FlowFile file{.order = "xyz"};
  int trial = 0;
  do {
    std::ranges::reverse(file.coordinates["xyz"[++trial % 3]]);
    file.packed = trial % 2 == 0;
    file.names[0] = file.packed ? "UU_mean" : "U";
    file.format = trial % 3 == 0 ? NC_NETCDF4 : NC_CLOBBER;
    CAPTURE(trial);
    check_cells(read_flow(file.write(folder)));
  } while (std::ranges::next_permutation(file.order).found);

  file = {.order = "ytzx", .x_units = "km", .metres_in_x = 1000, .names = {"u", "e", "diss"}};
  file.coordinates['x'] = {0.005, 0.015, 0.025, 0.035};
  const GriddedFlow changing = read_flow(file.write(folder), {.variables = {{"tke", "e"}}});
  CHECK(changing.domain().last_time == 3600);
  check_cells(changing, 0.5);
}

TEST_CASE("gaps that stand on the ground are solid, and others are refused") {
  const support::ScratchFolder folder;
  FlowFile file{.packed = true, .is_gap = [](double x, double z) { return x == 15 && z < 4; }};
  const Solids solids = read_flow(file.write(folder)).domain().solids;
  CHECK(solids.contains({15, 0, 4}));
  CHECK(!solids.contains({15, 0, 6}));
  file.is_gap = [](double x, double z) { return x == 15 && z > 4; };
  CHECK_REFUSED("flow.nc has no value of u at (15, -20, 7) m", read_flow(file.write(folder)));
}

TEST_CASE("a file that is no flow is refused") {
  const support::ScratchFolder folder;
  CHECK_REFUSED("a flow needs lengths",
                read_flow(FlowFile{.x_units = "degrees_east"}.write(folder)));
  CHECK_REFUSED("for tke among", read_flow(FlowFile{.names = {"u", "e", "eps"}}.write(folder)));
  CHECK_REFUSED("no part \"speed\"",
                read_flow(FlowFile().write(folder), {.variables = {{"speed", "u"}}}));
  CHECK_REFUSED("gives u in \"m s-1\"",
                read_flow(FlowFile().write(folder), {.variables = {{"tke", "u"}}}));
  FlowFile file;
  file.coordinates['y'] = {-20, 0, 30};
  CHECK_REFUSED("unevenly spaced", read_flow(file.write(folder)));
  file.coordinates['y'] = {-20, 20, 0};
  CHECK_REFUSED("neither rise nor fall", read_flow(file.write(folder)));

  const std::filesystem::path path = FlowFile().write(folder);
  std::filesystem::resize_file(path, std::filesystem::file_size(path) - 8);
  CHECK_REFUSED("has been cut short", read_flow(path));
}
