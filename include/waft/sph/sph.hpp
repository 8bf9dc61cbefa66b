#pragma once

// Smoothed-particle hydrodynamics, and the parts that it composes.

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <waft/kernels/anti_cluster.hpp>
#include <waft/sph/operators.hpp>
#include <waft/sph/sph_flow.hpp>
#include <waft/sph/sph_transport.hpp>
#include <waft/turbulence/boundary_layer.hpp>
#include <waft/turbulence/grid_turbulence.hpp>
#include <waft/turbulence/gridded_flow.hpp>
#include <waft/turbulence/homogeneous_turbulence.hpp>
#include <waft/turbulence/inlet_turbulence.hpp>
