// What the manual's code takes as given. It is only compiled, so nothing here is defined.
#pragma once

#include <cstdint>
#include <functional>
#include <iostream>
#include <span>
#include <vector>

#include <waft/downscaling/downscaling.hpp>
#include <waft/evaluation/evaluation.hpp>
#include <waft/io/io.hpp>
#include <waft/io/netcdf.hpp>
#include <waft/io/wrf.hpp>
#include <waft/mpi/mpi.hpp>
#include <waft/pic/pic.hpp>
#include <waft/sph/sph.hpp>
#include <waft/waft.hpp>

namespace given {

using namespace waft;

extern const BoundaryLayer air, dawn, morning, later;
extern const SurfaceLayer guide;
extern const ConstantDiffusivity k;
extern const CellListKDE<Quadweight> kde;
extern Dispersion<ThomsonDrift<BoundaryLayer>, CellListKDE<Quadweight>> model;

extern const Grid<3> grid;
extern const Grid<2> map;
extern Eigen::Matrix3Xd positions, receptors;
extern Eigen::Matrix2Xd points;
extern Eigen::MatrixXd states;
extern const Eigen::VectorXd masses;
extern const Eigen::ArrayXd volumes, values, source;
extern const Eigen::Vector2d low, high;
extern const std::vector<double> u, v, w, tke, epsilon;
extern const std::vector<std::uint8_t> buildings;
extern const std::vector<std::uint64_t> ids;
extern std::vector<std::uint32_t> step_counts;
extern const double from, to, spacing, measured, background;

extern const std::function<Vec3<double>(Vec3<double>)> wind_at, sigma_at;
extern const std::function<double(Vec3<double>)> epsilon_at;
extern const std::function<AirState<3>(const Eigen::Vector3d&, double)> inflow;

}  // namespace given
