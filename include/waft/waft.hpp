#pragma once

// The everyday set: Dispersion and the parts that it composes.

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <waft/dispersion.hpp>
#include <waft/estimators/adaptive_kde.hpp>
#include <waft/estimators/binned_kde.hpp>
#include <waft/estimators/box_counter.hpp>
#include <waft/estimators/cell_list_kde.hpp>
#include <waft/estimators/direct_kde.hpp>
#include <waft/estimators/standard_errors.hpp>
#include <waft/kernels/anti_cluster.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/kernels/polyweight.hpp>
#include <waft/kernels/tabulated.hpp>
#include <waft/kernels/truncated_gaussian.hpp>
#include <waft/sources/continuous_source.hpp>
#include <waft/sources/puff.hpp>
#include <waft/sources/varying_source.hpp>
#include <waft/spatial/kd_tree.hpp>
#include <waft/spatial/linked_cells.hpp>
#include <waft/spatial/spatial_hash.hpp>
#include <waft/transport/advance.hpp>
#include <waft/transport/ermak_nasstrom_scheme.hpp>
#include <waft/transport/euler.hpp>
#include <waft/transport/random_walk.hpp>
#include <waft/transport/skewed_drift.hpp>
#include <waft/transport/splitting.hpp>
#include <waft/transport/thomson_drift.hpp>
#include <waft/turbulence/boundary_layer.hpp>
#include <waft/turbulence/diffusivities.hpp>
#include <waft/turbulence/grid_turbulence.hpp>
#include <waft/turbulence/gridded_flow.hpp>
#include <waft/turbulence/homogeneous_turbulence.hpp>
#include <waft/turbulence/host_flow.hpp>
#include <waft/turbulence/measured_profile.hpp>
#include <waft/turbulence/neutral_sl.hpp>
#include <waft/turbulence/pasquill_diffusivity.hpp>
#include <waft/turbulence/profile_diffusivity.hpp>
#include <waft/turbulence/tabulated_diffusivity.hpp>
#include <waft/turbulence/uniform_wind.hpp>
#include <waft/turbulence/weather_series.hpp>
#include <waft/version.hpp>
