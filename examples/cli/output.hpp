// Where results go, in the format that a file's name asks for.
#pragma once

#include <cstdint>
#include <filesystem>
#include <iostream>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <waft/io/io.hpp>
#ifdef WAFT_HAS_NETCDF
#include <waft/io/netcdf.hpp>
#endif

#include "choices.hpp"
#include "terminal.hpp"

namespace cli {

using Path = std::filesystem::path;

inline void require_netcdf([[maybe_unused]] const Path& path) {
#ifndef WAFT_HAS_NETCDF
  fail(path.string(), " needs NetCDF, and this waft was built without netCDF-C");
#endif
}

/// It refuses what it can before any work is done. With no name, it is standard output.
class Output {
 public:
  enum class Kind : std::uint8_t { grid, points, series };

  /// `taken` holds the run's other files, and gains this one.
  Output(Path path, Kind kind, std::vector<Path>& taken) : path_(std::move(path)) {
    if (path_.empty() || path_ == "-" || path_ == "/dev/stdout") {
      path_.clear();
      return;
    }
    const std::string extension = waft::detail::lower_case(path_.extension().string());
    if (extension == ".nc") {
      require_netcdf(path_);
      format_ = Format::netcdf;
    } else if (extension.starts_with(".vt") && kind != Kind::series) {
      waft::detail::check_vtk_name(path_, kind == Kind::grid);
      format_ = Format::vtk;
    } else if (!extension.empty() && extension != ".csv" && extension != ".txt") {
      fail("the name of ", path_.string(), " must end in .csv",
           kind == Kind::series ? " or .nc"
           : kind == Kind::grid ? ", .nc or .vti"
                                : ", .nc or .vtp");
    }
    check_place(taken);
    taken.push_back(path_);
  }

  void write(const waft::Results& results, Terminal& terminal) const {
    terminal.clear();
    if (path_.empty()) {
      waft::write_csv(std::cout, results);
      return;
    }
    const Interruptible guard;
    const waft::Progress progress = terminal.bar("Writing");
    if (format_ == Format::csv) {
      waft::write_csv(path_, results, progress);
    } else if (format_ == Format::vtk) {
      waft::write_vtk(path_, results, progress);
    } else {
#ifdef WAFT_HAS_NETCDF
      waft::write_netcdf(path_, results, progress);
#endif
    }
  }

  /// Calls `use(series)` with a `CsvSeries` or a `NetcdfSeries`.
  template <class Use>
  void with_series(const Use& use) const {
    if (path_.empty()) {
      fail("the periods need a file of their own, and cannot go to standard output");
    }
    const Interruptible guard;
#ifdef WAFT_HAS_NETCDF
    if (format_ == Format::netcdf) {
      waft::NetcdfSeries series(path_);
      use(series);
      return;
    }
#endif
    waft::CsvSeries series(path_);
    use(series);
  }

 private:
  enum class Format : std::uint8_t { csv, netcdf, vtk };

  void check_place(const std::vector<Path>& taken) const {
    namespace fs = std::filesystem;
    std::error_code ignored;
    // Opening a pipe and closing it again would end it for its reader.
    if (fs::is_other(path_, ignored)) {
      return;
    }
    const waft::detail::AtomicFile trial(path_);
    const auto whole = [&](const Path& path) {
      return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    };
    for (const Path& other : taken) {
      if (fs::equivalent(path_, other, ignored) || whole(path_) == whole(other)) {
        fail(path_.string(), " is also read or written by this run; give the output another name");
      }
    }
  }

  Path path_;
  Format format_ = Format::csv;
};

}  // namespace cli
