// VTK's XML formats, for ParaView and VisIt.
#pragma once

#include <filesystem>
#include <optional>

#include <waft/core/run_options.hpp>
#include <waft/io/detail/vtk_writer.hpp>
#include <waft/io/results.hpp>

namespace waft {

/// A grid becomes image data, whose file ends in .vti, and points become poly data, in .vtp. The
/// file that was there stays until the new one is whole.
inline void write_vtk(const std::filesystem::path& path, const Results& results,
                      const Progress& progress = {}) {
  const std::optional<Grid<3>>& grid = results.grid();
  detail::check_vtk_name(path, grid.has_value());
  detail::VtkWriter writer(path, results, progress);
  grid ? writer.write_grid(*grid) : writer.write_points();
}

}  // namespace waft
