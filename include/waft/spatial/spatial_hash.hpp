#pragma once

#include <waft/spatial/detail/hash_search.hpp>
#include <waft/spatial/detail/index_builder.hpp>

namespace waft {
/// Cells in a hash table. Its memory follows the occupied cells, and cells far apart never share
/// their points, however sparse the cloud.
struct SpatialHash : detail::IndexBuilder<detail::HashSearch> {};

}  // namespace waft
