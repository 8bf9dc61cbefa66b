#include <filesystem>
#include <sstream>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include <waft/io/io.hpp>
#include <waft/io/netcdf.hpp>

#include "support/errors.hpp"
#include "support/full_disk.hpp"
#include "support/scratch_folder.hpp"
#include "support/statistics.hpp"

using namespace waft;
using support::contents;

namespace {

Results small_map(double scale = 1) {
  const Grid<2> grid({.origin = {10, -1}, .spacing = {0.5, 2}, .shape = {2, 2}});
  Results map(grid, "xy");
  map.add("deposit", "kg m-2",
          Field<>(scale * Eigen::Array4d(1, 2, 3, 4), Eigen::Array4d::Constant(0.5)));
  return map;
}

}  // namespace

TEST_CASE("CSV reads back to the bit, and text stays text") {
  support::Random random(1);
  Eigen::Matrix3Xd points = random.normal_points<3>(5000);
  for (double& value : points.reshaped()) {
    value *= random.log_uniform(1e-320, 1e300);
  }
  std::vector<std::string> names{"=1+1", "+a",         "-1", "@b", " =c", "'d",
                                 "'=e",  "a,\"b\"\nc", "#1", "",   "é"};
  names.resize(5000, "x");
  const Eigen::VectorXd masses = random.masses(5000);
  const support::ScratchFolder folder;
  write_csv(folder / "p.csv", Results(points, "xyz", names).add("mass", "kg", masses));

  CHECK(read_particles(folder / "p.csv").positions == points);
  CHECK(read_particles(folder / "p.csv").masses == masses);
  CHECK(read_receptors(folder / "p.csv").names == names);
  CHECK(contents(folder / "p.csv").find(",\"'=1+1\"\n") != std::string::npos);
}

TEST_CASE("a map and a series of maps have the rows that one would expect") {
  std::ostringstream text;
  write_csv(text, small_map());
  CHECK(
      text.str() ==
      "x,y,deposit,deposit_standard_error\n10,-1,1,0.5\n10.5,-1,2,0.5\n10,1,3,0.5\n10.5,1,4,0.5\n");

  const support::ScratchFolder folder;
  CsvSeries series(folder / "s.csv");
  CHECK_REFUSED("no periods", series.finish());
  series.add(0, small_map());
  CHECK_REFUSED("must be after the last", series.add(0, small_map()));
  CHECK_REFUSED("quantities of the first",
                series.add(9, small_map().add("more", "1", Eigen::Array4d::Zero())));
  series.add(3600, small_map(2));
  CHECK(!std::filesystem::exists(folder / "s.csv"));
  series.finish();
  CHECK(contents(folder / "s.csv").starts_with("time,x,y,deposit,"));
  CHECK(contents(folder / "s.csv").ends_with("\n1970-01-01T01:00:00,10.5,1,8,0.5\n"));
  CHECK_THROWS_AS(series.add(7200, small_map()), RunFailed);
}

TEST_CASE("NetCDF has coordinates, units, errors and settings") {
  const support::ScratchFolder folder;
  NetcdfSeries series(folder / "s.nc");
  series.add(0, small_map().set("seed", 7));
  series.add(3600, small_map(2));
  series.finish();
  const detail::NetcdfFile file(folder / "s.nc");
  CHECK(file.dimensions("deposit")[1].name == "y");
  CHECK(file.numbers("deposit", {1, 1, 0}, {1, 1, 2}).matrix() == Eigen::Vector2d(6, 8));
  CHECK(file.numbers("x", {0}, {2}).matrix() == Eigen::Vector2d(10, 10.5));
  CHECK(file.numbers("time", {1}, {1})[0] == 3600);
  CHECK(file.words("deposit_standard_error", "units") == "kg m-2");
  CHECK(file.words("deposit", "ancillary_variables") == "deposit_standard_error");
  CHECK(file.attribute("", "seed") == 7);
}

TEST_CASE("results refuse what no file could hold") {
  Results map = small_map();
  CHECK_REFUSED("cannot be a name", map.add("a<b", "1", Eigen::Array4d::Zero()));
  CHECK_REFUSED("cannot be a name", map.set("", 1));
  CHECK_REFUSED("is taken", map.add("deposit", "1", Eigen::Array4d::Zero()));
  CHECK_REFUSED("is taken", map.add("x", "1", Eigen::Array4d::Zero()));
  CHECK_REFUSED("4 places and 3 values", map.add("a", "1", Eigen::Array3d::Zero()));
  CHECK(map.quantities().size() == 1);
  CHECK_REFUSED("the axes are \"zx\"", Results(Eigen::Matrix2d::Zero(), "zx"));
  CHECK_REFUSED("2 points and 1 names", Results(Eigen::Matrix2d::Zero(), "xz", {"a"}));
  CHECK_REFUSED("must end in .vti", write_vtk("map.vtk", map));
}

TEST_CASE("a full disk or a cancellation leaves the old file, and no draft") {
  using Write = void (*)(const std::filesystem::path&, const Results&, const Progress&);
  const Results large = Results(Grid<1>({.spacing = {1}, .shape = {50'000}}), "z")
                            .add("c", "1", Eigen::ArrayXd::Ones(50'000));
  for (const Write write : std::vector<Write>{write_csv, write_vtk, write_netcdf}) {
    const support::ScratchFolder folder;
    const std::filesystem::path path = folder.file("out", "old");
    CHECK_THROWS_AS(write(path, large, [](double /*done*/) { return false; }), Cancelled);
    for (const rlim_t room : {0, 100'000}) {
      const auto write_in_little_room = [&] {
        const support::FullDisk disk(room);
        write(path, large, {});
      };
      CHECK_THROWS_WITH_AS(write_in_little_room(), doctest::Contains("out cannot be written"),
                           RunFailed);
    }
    CHECK_REFUSED("its folder does not exist", write(folder / "no/out", large, {}));
    CHECK_REFUSED("it is a folder", write(folder / "", large, {}));
    CHECK(contents(path) == "old");
    CHECK(folder.entries() == 1);

    using std::filesystem::perms;
    std::filesystem::permissions(path, perms::owner_read | perms::owner_write);
    std::filesystem::create_symlink("out", folder / "link");
    write(folder / "link", large, {});
    CHECK(std::filesystem::is_symlink(folder / "link"));
    CHECK(std::filesystem::file_size(path) > 100'000);
    CHECK(std::filesystem::status(path).permissions() == (perms::owner_read | perms::owner_write));
  }
}
