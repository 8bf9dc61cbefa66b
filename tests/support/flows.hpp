#pragma once

#include <vector>

#include <waft/core/cell_grid.hpp>

namespace support {

/// A function's value at the centre of each cell.
template <class Value = double, class Function>
std::vector<Value> on_cells(const waft::CellGrid& cells, const Function& function) {
  std::vector<Value> values(cells.size());
  for (int n = 0; n < cells.size(); ++n) {
    values[n] = static_cast<Value>(function(cells.centre(n)));
  }
  return values;
}

}  // namespace support
