// The test that the paper plans: a WRF run is coarsened, downscaled and compared with itself. DIR
// holds wrfout_hurricane.nc. There is no target, so it fails only if a run breaks its constraints.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <vector>

#include <waft/downscaling/downscaling.hpp>
#include <waft/io/wrf.hpp>

#include "report.hpp"

namespace {

using namespace waft;

/// Columns and levels that go into one coarse cell.
constexpr int ratio = 3;
constexpr int fine_levels = 12;

/// Means over blocks of cells.
FlowArrays coarsened(const FlowArrays& fine) {
  const CellGrid& cells = fine.cells;
  const Eigen::Array3i shape = cells.shape() / ratio;
  const Eigen::Vector2d spacing(ratio * cells.width(0, 0), ratio * cells.width(1, 0));
  std::vector<double> faces(shape.z() + 1);
  for (int face = 0; face <= shape.z(); ++face) {
    faces[face] = cells.face(2, ratio * face);
  }
  FlowArrays coarse = FlowArrays::zeros(
      {Grid<2>({.origin = spacing / 2, .spacing = spacing, .shape = shape.head<2>().matrix()}),
       faces});
  for (int index = 0; index < cells.size(); ++index) {
    const Eigen::Array3i cell = cells.cell_at(index);
    const Eigen::Array3i block = cell / ratio;
    if ((block < shape).all()) {
      const double share =
          cells.width(2, cell.z()) / coarse.cells.width(2, block.z()) / (ratio * ratio);
      using F = FlowArrays;
      for (const auto array :
           {&F::u, &F::v, &F::w, &F::dissipation, &F::uu, &F::vv, &F::ww, &F::uv, &F::uw, &F::vw}) {
        (coarse.*array)[coarse.cells.index_of(block)] += share * (fine.*array)[index];
      }
    }
  }
  return coarse;
}

/// Trilinear between the cells' centres, and linear beyond the outermost.
Eigen::Vector2d interpolated(const FlowArrays& air, const Eigen::Vector3d& point) {
  const CellGrid& cells = air.cells;
  Eigen::Array3i low = cells.cell_of(point);
  low -= (point.array() < cells.centre(cells.index_of(low)).array()).cast<int>();
  low = low.max(0).min(cells.shape() - 2);
  const Eigen::Array3d first = cells.centre(cells.index_of(low));
  const Eigen::Array3d part =
      (point.array() - first) / (cells.centre(cells.index_of(low + 1)).array() - first);
  Eigen::Vector2d wind = Eigen::Vector2d::Zero();
  for (int corner = 0; corner < 8; ++corner) {
    const Eigen::Array3i step(corner % 2, corner / 2 % 2, corner / 4);
    const int index = cells.index_of(low + step);
    wind += (step == 1).select(part, 1 - part).prod() * Eigen::Vector2d(air.u[index], air.v[index]);
  }
  return wind;
}

/// Sums of squared errors of the horizontal wind, for each of WRF's levels in the box.
struct Errors {
  static constexpr int levels = 5;
  Eigen::Array<double, levels, 4> sums = Eigen::Array<double, levels, 4>::Zero();
  bool is_sound = true;
};

class Trial {
 public:
  explicit Trial(const WrfOutput& wrf)
      : wrf_(wrf), coarse_(coarsen(wrf)), guide_(wrf.times(), coarse_) {}

  /// Boxes of `size` coarse columns on a side, which cover as much of the domain as they can.
  [[nodiscard]] Errors errors(int size) const {
    Errors found;
    const Eigen::Array3i boxes = coarse_[0].cells.shape() / size;
    for (int n = 0; n < boxes.x() * boxes.y(); ++n) {
      add_box(ratio * size * Eigen::Array3i(n % boxes.x(), n / boxes.x(), 0), ratio * size, found);
    }
    return found;
  }

 private:
  static std::vector<FlowArrays> coarsen(const WrfOutput& wrf) {
    std::vector<FlowArrays> frames;
    frames.reserve(wrf.frames().size());
    for (const FlowArrays& frame : wrf.frames()) {
      frames.push_back(coarsened(frame));
    }
    return frames;
  }

  /// The box has WRF's own columns. It starts an hour before the second record, and is averaged
  /// over the ten minutes round it.
  void add_box(const Eigen::Array3i& first, int across, Errors& errors) const {
    const CellGrid& cells = wrf_.cells();
    const auto corner = [&](int offset, double z) {
      return Eigen::Vector3d(cells.face(0, first.x() + offset), cells.face(1, first.y() + offset),
                             z);
    };
    const double time = wrf_.times()[1];
    const double roughness = std::exp(wrf_.surfaces()[1].roughness_length.log().mean());
    Downscaler box(guide_, {.low = corner(0, 0),
                            .high = corner(across, fine_levels * cells.face(2, 1)),
                            .shape = {across, across, fine_levels},
                            .particles_per_cell = 64,
                            .roughness_length = roughness,
                            .start_time = time - 3600});
    box.advance_to(time - 300);
    const FlowArrays fine = box.average_to(time + 300);
    errors.is_sound = errors.is_sound && box.divergence().abs().maxCoeff() < 1e-12;

    const FlowArrays& truth = wrf_.frames()[1];
    for (int n = 0; n < across * across * Errors::levels; ++n) {
      const Eigen::Array3i cell(n % across, n / across % across, n / (across * across));
      const int index = cells.index_of(first + cell);
      const Eigen::Vector2d wind(truth.u[index], truth.v[index]);
      const Eigen::Vector3d point = cells.centre(index);
      errors.sums.row(cell.z()) += Eigen::Array4d(
          1, wind.squaredNorm(), (interpolated(coarse_[1], point) - wind).squaredNorm(),
          (interpolated(fine, point) - wind).squaredNorm());
    }
  }

  const WrfOutput& wrf_;
  std::vector<FlowArrays> coarse_;
  GriddedFlow guide_;
};

bool check(validation::Table& table, const validation::Flags& flags) {
  const WrfOutput wrf(validation::data_folder(flags, "met") / "wrfout_hurricane.nc",
                      {.from = "2005-08-28_15", .to = "2005-08-28_21", .surface_levels = 0});
  const Trial trial(wrf);
  std::puts("The rms horizontal wind, and the rms vector errors, in m/s");
  table.columns({"box_km", "z", "wind", "interpolated", "downscaled"});
  bool passed = true;
  Eigen::Array2d squares = Eigen::Array2d::Zero();
  for (const int size : {2, 6, 12}) {
    const Errors errors = trial.errors(size);
    for (int level = 0; level < Errors::levels; ++level) {
      const Eigen::Array4d rms = (errors.sums.row(level) / errors.sums(level, 0)).sqrt();
      squares += rms.tail<2>().square();
      table.row({size * ratio * wrf.cells().width(0, 0) / 1000,
                 wrf.cells().centre(wrf.cells().index_of({0, 0, level})).z(), rms[1], rms[2],
                 rms[3]});
    }
    passed = passed && errors.is_sound;
  }
  validation::result("the rms error is %.2f times that of interpolation",
                     std::sqrt(squares[1] / squares[0]));
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, "[DIR]", check); }
