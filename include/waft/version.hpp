#pragma once

// For `#if`. The CMake package takes its version from here.
// NOLINTBEGIN(modernize-macro-to-enum)
#define WAFT_VERSION_MAJOR 0
#define WAFT_VERSION_MINOR 1
#define WAFT_VERSION_PATCH 0
// NOLINTEND(modernize-macro-to-enum)
