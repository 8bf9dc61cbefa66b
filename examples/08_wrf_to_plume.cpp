// From a WRF file to a plume. The weather model's wind guides a box 3 km across, and a stack's
// tracer disperses through the fine wind in it. Usage: 08_wrf_to_plume WRFOUT

#include <cstdio>
#include <exception>

#include <waft/downscaling/downscaling.hpp>
#include <waft/io/wrf.hpp>
#include <waft/waft.hpp>

namespace {

bool follow_a_plume(const char* file) {
  using namespace waft;
  const WrfOutput wrf(file, {.top = 1500});

  // The box is in the middle of the domain, at the first time. `position_of` finds any other place.
  const Eigen::Array3i shape = wrf.cells().shape();
  const int column = wrf.cells().index_of({shape.x() / 2, shape.y() / 2, 0});
  const Eigen::Vector3d foot(wrf.cells().centre(column).x(), wrf.cells().centre(column).y(), 0);
  Downscaler box(GriddedFlow(wrf.frames()[0]),
                 {.low = foot - Eigen::Vector3d(1500, 1500, 0),
                  .high = foot + Eigen::Vector3d(1500, 1500, 300),
                  .shape = {12, 12, 12},
                  .roughness_length = wrf.surfaces()[0].roughness_length[column]});
  box.advance_to(600);
  const GriddedFlow fine(box.average_to(1200));

  const ContinuousSource stack{
      .position = foot + Eigen::Vector3d(0, 0, 20), .rate = 0.01, .particles = 10'000};
  const Dispersion model(ThomsonDrift{fine}, CellListKDE<Quadweight>({.bandwidth = 20}));
  const Grid<3> ground({.origin = foot - Eigen::Vector3d(1000, 1000, -2),
                        .spacing = {20, 20, 1},
                        .shape = {101, 101, 1}});
  Eigen::Index peak = 0;
  const double highest = model.steady_concentration(stack, ground).values().maxCoeff(&peak);

  const Eigen::Vector3d away = ground.node(peak) - foot;
  const auto [latitude, longitude] = wrf.place_of(ground.node(peak).head<2>());
  std::printf("At %s the ground's maximum is %.2g kg/m³, %.0f m from the stack, at %.4f°, %.4f°\n",
              wrf.dates()[0].c_str(), highest, away.norm(), latitude, longitude);
  const Vec3<double> wind = fine.wind<double>({foot.x(), foot.y(), 20}, 0);
  return highest > 0 && wind.x * away.x() + wind.y * away.y() > 0;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: 08_wrf_to_plume WRFOUT\n", stderr);
    return 2;
  }
  try {
    return follow_a_plume(argv[1]) ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
