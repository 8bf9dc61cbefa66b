#pragma once

// Stochastic downscaling, the two parts of it that also work alone, and the flows that guide it.

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <waft/downscaling/downscaler.hpp>
#include <waft/downscaling/poisson.hpp>
#include <waft/downscaling/side_winds.hpp>
#include <waft/downscaling/triangular_transport.hpp>
#include <waft/turbulence/boundary_layer.hpp>
#include <waft/turbulence/gridded_flow.hpp>
#include <waft/turbulence/homogeneous_turbulence.hpp>
#include <waft/turbulence/host_flow.hpp>
#include <waft/turbulence/uniform_wind.hpp>
