#pragma once

#include <waft/spatial/detail/index_builder.hpp>
#include <waft/spatial/detail/tree_search.hpp>

namespace waft {
/// A k-d tree, split near medians. It is slower to build than cells, and takes no notice of how the
/// points are spread.
struct KdTree : detail::IndexBuilder<detail::TreeSearch> {};

}  // namespace waft
