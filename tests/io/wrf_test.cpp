#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>
#include <tuple>
#include <vector>

#include <doctest/doctest.h>

#include <waft/io/wrf.hpp>
#include <waft/waft.hpp>

#include "../support/errors.hpp"
#include "../support/scratch_folder.hpp"
#include "../support/statistics.hpp"
#include "../support/wrf_files.hpp"

using namespace waft;
using support::WrfFile;

namespace {

/// From the file's formulae, above the lowest of WRF's levels. `corner` is that of the columns.
double largest_wind_error(const WrfOutput& wrf, const Eigen::Vector2d& corner, int record) {
  const FlowArrays& air = wrf.frames()[record];
  double largest = 0;
  for (int index = 0; index < air.cells.size(); ++index) {
    const Eigen::Vector3d centre = air.cells.centre(index);
    const WrfFile::Point at{centre.x() + corner.x(), centre.y() + corner.y(), centre.z(), record};
    if (at.z > 30) {
      largest = std::max({largest, std::abs(air.u[index] - WrfFile::u(at)),
                          std::abs(air.v[index] - WrfFile::v(at))});
    }
  }
  return largest;
}

bool has_real_files() {
  const bool found = std::filesystem::exists(WAFT_DATA "/met/wrfout_plateau.nc");
  if (!found) {
    MESSAGE("Skipped: there are no WRF files in " WAFT_DATA "/met");
  }
  return found;
}

}  // namespace

TEST_CASE("WRF's staggered winds, heights and dates become a flow above flattened terrain") {
  const support::ScratchFolder folder;
  const WrfOutput wrf(WrfFile().saved_as(folder / "wrfout"));
  CHECK(wrf.times() == std::vector<double>{0, 5400});
  CHECK((wrf.cells().shape() == Eigen::Array3i(8, 6, 7)).all());
  CHECK(wrf.cells().face(2, 1) == doctest::Approx(7.5));
  CHECK(wrf.cells().face(2, 7) == doctest::Approx(600));
  CHECK(wrf.surfaces()[0].terrain[9] == doctest::Approx(WrfFile::terrain({1500, 1500, 0, 0})));
  CHECK(largest_wind_error(wrf, {0, 0}, 0) < 1e-4);
  CHECK(largest_wind_error(wrf, {0, 0}, 1) < 1e-4);

  // Air that follows the slope does not rise, and the logarithm carries on below the first level.
  const FlowArrays& air = wrf.frames()[0];
  CHECK(air.w.head(6 * 48).abs().maxCoeff() < 1e-4);
  const double u_star = 0.4 * std::hypot(WrfFile::u({500, 500, 30, 0}), 3.05) / std::log(300);
  CHECK(wrf.surfaces()[0].friction_velocity[0] == doctest::Approx(u_star));
  CHECK(std::hypot(air.u[0], air.v[0]) == doctest::Approx(u_star / 0.4 * std::log(37.5)));
  CHECK(std::hypot(air.uw[0], air.vw[0]) == doctest::Approx(u_star * u_star).epsilon(0.01));
  CHECK(air.vw[0] / air.uw[0] == doctest::Approx(air.v[0] / air.u[0]));

  const Eigen::Vector2d position = wrf.position_of({0.03, -179.98});
  CHECK((position - WrfFile::degree * Eigen::Vector2d(0.05, 0.03)).norm() < 2);
  CHECK(wrf.place_of(position).longitude == doctest::Approx(-179.98).epsilon(1e-9));
  CHECK_REFUSED("outside the WRF columns", wrf.position_of({0.03, 0}));
  CHECK_REFUSED("latitude must be from -90 to 90", wrf.position_of({179.98, 0.03}));
}

TEST_CASE("a WRF flow carries a puff with its wind") {
  const support::ScratchFolder folder;
  const WrfOutput wrf(WrfFile().saved_as(folder / "wrfout"));
  Dispersion model(ThomsonDrift{wrf.flow()}, CellListKDE<Quadweight>());
  model.release(Puff{.position = {2000, 3000, 240}, .mass = 1, .particles = 1000});
  model.advance_to(30);
  const Eigen::Array3Xd at = model.particles().positions();
  CHECK(support::mean(at.row(0) - 2000).matches(30 * WrfFile::u({2200, 3000, 240, 0}), 0.01));
  CHECK(support::mean(at.row(1) - 3000).matches(30 * WrfFile::v({2200, 3000, 240, 0}), 0.01));
}

TEST_CASE("a nest that moves is read where it overlaps, from files in any order") {
  const support::ScratchFolder folder;
  WrfFile nest;
  nest.corners = {{0, 0}, {5, -2}};
  const WrfOutput moving(nest.saved_as(folder / "both"));
  CHECK((moving.cells().shape().head<2>() == Eigen::Array2i(3, 4)).all());
  CHECK(largest_wind_error(moving, {5000, 0}, 0) < 1e-4);
  CHECK(largest_wind_error(moving, {5000, 0}, 1) < 1e-4);
  CHECK(moving.position_of({0.01, -179.97}).x() == doctest::Approx(1660).epsilon(0.002));

  WrfFile later;
  later.dates = {"2020-03-01_00:00:00", "2020-03-01_01:00:00"};
  const std::vector files{later.saved_as(folder / "b"), WrfFile().saved_as(folder / "a")};
  CHECK(WrfOutput(files).times() == std::vector<double>{0, 5400, 90'000, 93'600});
  CHECK(WrfOutput(files, {.from = "2020-02-29T12", .to = "2020-03-01"}).dates() ==
        std::vector<std::string>{"2020-02-29_00:30:00", "2020-03-01_00:00:00"});
  CHECK(WrfOutput(files, {.from = "2020-03-01 01:00"}).flow().domain().last_time == HUGE_VAL);
  CHECK_REFUSED("both have 2020-03-01_00:00:00", WrfOutput(std::vector{files[0], files[0]}));
  CHECK_REFUSED("outside the WRF output", WrfOutput(files, {.to = "2020-03-02"}));
  CHECK_REFUSED("must be a date", WrfOutput(files, {.from = "2020-02-30"}));

  nest.corners[1] = {9, 0};
  CHECK_REFUSED("give the output of one domain", WrfOutput(nest.saved_as(folder / "gone")));
  nest.corners[1] = {0.5, 0};
  CHECK_REFUSED("does not line up", WrfOutput(nest.saved_as(folder / "askew")));
}

TEST_CASE("part of a WRF domain can be read, and its map factor gives true distances") {
  const support::ScratchFolder folder;
  WrfFile file;
  const WrfOutput part(
      file.saved_as(folder / "wrfout"),
      {.around = {{0.03, -179.98}}, .reach = 1000, .top = 200, .surface_levels = 0});
  CHECK((part.cells().shape() == Eigen::Array3i(3, 3, 3)).all());
  CHECK(largest_wind_error(part, {4000, 2000}, 1) < 1e-4);

  file.set("MAPFAC_M", "tyx", 1.25);
  CHECK(WrfOutput(file.saved_as(folder / "mapped")).cells().width(1, 0) == doctest::Approx(800));
}

TEST_CASE("WRF's own turbulence is used where the file has it") {
  const support::ScratchFolder folder;
  WrfFile file;
  file.set("UST", "tyx", 0.5);
  file.set("PBLH", "tyx", 400);
  file.set("HFX", "tyx", 100);
  file.set("PSFC", "tyx", 1e5);
  file.set("TKE_PBL", "tZyx", 0);
  const WrfOutput plain(file.saved_as(folder / "plain"));
  // With ρ = 1.16 kg/m³, cp = 1005 J/kg/K and T = 300 K.
  CHECK(plain.surfaces()[0].obukhov_length[0] == doctest::Approx(-111.4).epsilon(0.002));
  const BoundaryLayer layer({.friction_velocity = 0.5,
                             .roughness_length = 0.1,
                             .obukhov_length = -111.4,
                             .mixing_height = 400});
  const int cell = plain.cells().index_of({0, 0, 4});
  CHECK(std::sqrt(plain.frames()[0].ww[cell]) ==
        doctest::Approx(layer.at<double>({0, 0, 110}, 0).sigma.z).epsilon(0.002));

  const auto tke = [](const WrfFile::Point& at) { return 2 - at.z / 400; };
  for (const auto& [name, layout, share] :
       {std::tuple("TKE_PBL", "tZyx", 1.0), std::tuple("QKE", "tzyx", 0.5)}) {
    file.variables[name] = {layout, tke};
    const WrfOutput wrf(file.saved_as(folder / name));
    CHECK(wrf.frames()[0].tke()[cell] == doctest::Approx(share * 1.725));
    CHECK(wrf.surfaces()[0].variables.back() == name);
  }
}

TEST_CASE("without ZNT, the roughness is what the wind at 10 m implies") {
  const support::ScratchFolder folder;
  WrfFile file;
  file.variables.erase("ZNT");
  CHECK_REFUSED("has no variable ZNT", WrfOutput(file.saved_as(folder / "bare")));
  CHECK(WrfOutput(folder / "bare", {.roughness_length = 0.3}).surfaces()[0].roughness_length[0] ==
        0.3);

  file.set("U", "tzyX", std::log(30 / 0.02));
  file.set("V", "tzYx", 0);
  file.set("U10", "tyx", 0);
  file.set("V10", "tyx", std::log(10 / 0.02));
  const auto roughness = [&] {
    return WrfOutput(file.saved_as(folder / "ten")).surfaces()[0].roughness_length[0];
  };
  CHECK(std::abs(roughness() / 0.02 - 1) < 1e-3);
  file.set("UST", "tyx", 0.8);
  CHECK(roughness() == doctest::Approx(std::sqrt(10 * 0.02)));
}

TEST_CASE("a WRF file that lacks something is refused by name") {
  const support::ScratchFolder folder;
  for (const std::string name : {"U", "V", "W", "PH", "PHB"}) {
    WrfFile file;
    file.variables.erase(name);
    CHECK_REFUSED(("wrfout has no variable " + name).c_str(),
                  WrfOutput(file.saved_as(folder / "wrfout")));
  }
  const auto with = [&](const char* name, const char* layout, double value) {
    WrfFile file;
    file.set(name, layout, value);
    return WrfOutput(file.saved_as(folder / "changed"));
  };
  CHECK_REFUSED("variable U that is not on WRF's grid", with("U", "tzyx", 1));
  CHECK_REFUSED("variable V that is not on WRF's grid", with("V", "x", 1));
  CHECK_REFUSED("missing or infinite values of V", with("V", "tzYx", NC_FILL_FLOAT));
  CHECK_REFUSED("that do not increase", with("PH", "tZyx", 0));
  CHECK_REFUSED("place on the globe is unknown", with("XLAT", "tyx", 0).position_of({0, 0}));

  WrfFile undated;
  undated.dates[1] = "0000-00-00_00:00:00";
  CHECK_REFUSED("no valid date in record 1", WrfOutput(undated.saved_as(folder / "undated")));
  std::ofstream(folder / "text") << "not NetCDF";
  CHECK_REFUSED("cannot be opened as NetCDF", WrfOutput(folder / "text"));
  CHECK_REFUSED("absent cannot be opened", WrfOutput(folder / "absent"));
  CHECK_REFUSED("it is not a file", WrfOutput(folder / ""));
  CHECK_REFUSED("has no records", WrfOutput(std::vector<std::filesystem::path>()));
}

// The figures were read from the files with Python's netCDF4.
TEST_CASE("real WRF output loads: a nest that follows a hurricane, and a cropped plateau") {
  if (!has_real_files()) {
    return;
  }
  const WrfOutput storm(WAFT_DATA "/met/wrfout_hurricane.nc");
  CHECK(storm.times().back() == 9 * 3600);
  const Eigen::Vector2d spot = storm.position_of({24.5, -90});
  const int cell = storm.cells().index_of(storm.cells().cell_of({spot.x(), spot.y(), 330}));
  CHECK(storm.frames()[0].u[cell] == doctest::Approx(13.557037).epsilon(1e-3));
  CHECK(storm.frames()[3].v[cell] == doctest::Approx(-0.96348053).epsilon(1e-3));
  CHECK(storm.flow().repairs() == 0);

  const WrfOutput plateau(WAFT_DATA "/met/wrfout_plateau.nc");
  const WrfSurface& noon = plateau.surfaces()[2];
  CHECK(noon.friction_velocity[35] == doctest::Approx(0.4282415));
  CHECK(noon.mixing_height[35] == doctest::Approx(2225.3062));
  CHECK(noon.terrain[35] == doctest::Approx(5340.721));
  CHECK(plateau.frames()[2].tke()[35 + 7 * 80] == doctest::Approx(2.9460554).epsilon(0.005));

  Dispersion model(ThomsonDrift{plateau.flow()}, CellListKDE<Quadweight>());
  model.release(Puff{.position = {150e3, 120e3, 50}, .mass = 1, .particles = 200});
  model.advance_to(6 * 3600);
  const Eigen::ArrayXd heights = model.particles().positions().row(2);
  // By noon the puff has mixed through a layer about 2 km deep.
  CHECK((heights.mean() > 500 && heights.mean() < 1500));
}
