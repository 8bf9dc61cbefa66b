#pragma once

// Closed-form solutions, model scores, and checks for your own types.

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <waft/evaluation/check_kernel.hpp>
#include <waft/evaluation/check_well_mixed.hpp>
#include <waft/evaluation/diffusion_solutions.hpp>
#include <waft/evaluation/scores.hpp>
#include <waft/evaluation/turbulence_solutions.hpp>
