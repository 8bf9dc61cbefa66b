#pragma once

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <netcdf.h>

#include <waft/core/detail/parallel.hpp>
#include <waft/io/detail/atomic_file.hpp>
#include <waft/io/detail/result_columns.hpp>
#include <waft/io/results.hpp>

namespace waft::detail {

/// Writes the classic format with 64-bit offsets, which every reader opens. Unlike HDF5, it also
/// comes through a full disk without harm to the process.
class NetcdfWriter {
 public:
  explicit NetcdfWriter(const std::filesystem::path& path) : file_(path) {
    if (file_.draft().empty()) {
      file_.refuse<InvalidInput>("NetCDF needs a file, and this is a device or a pipe");
    }
    // A whole path cannot be taken for an address on the network.
    const std::string draft = std::filesystem::canonical(file_.draft()).string();
    int id = -1;
    check(nc_create(draft.c_str(), NC_CLOBBER | NC_64BIT_OFFSET, &id));
    id_ = id;
  }

  NetcdfWriter(const NetcdfWriter&) = delete;
  NetcdfWriter& operator=(const NetcdfWriter&) = delete;
  ~NetcdfWriter() { abandon(); }

  /// Lays the file out for these places, quantities and settings, and writes the places.
  void define(const Results& results, bool series) {
    if (results.size() == 0) {
      file_.refuse<InvalidInput>("there are no places, and NetCDF needs at least one");
    }
    check(nc_set_fill(id_, NC_NOFILL, nullptr));
    describe(results);
    std::vector<int> dimensions;
    if (series) {
      dimensions.push_back(dimension("time", NC_UNLIMITED));
      time_ = variable("time", NC_DOUBLE, dimensions, "seconds since 1970-01-01 00:00:00");
      text(time_, "standard_name", "time");
      text(time_, "calendar", "proleptic_gregorian");
      text(time_, "axis", "T");
      shape_.push_back(1);
    }
    const std::vector<int> axes = define_places(results, dimensions);
    for (const ResultColumn& column : columns_of(results)) {
      define_column(results, column, dimensions);
    }
    check(nc_enddef(id_));
    write_places(results, axes);
  }

  void write(const Results& results, std::optional<double> time, const Progress& progress) {
    std::vector<std::size_t> start(shape_.size());
    if (time) {
      start[0] = records_++;
      check(nc_put_var1_double(id_, time_, start.data(), &*time));
    }
    const std::vector<ResultColumn> columns = columns_of(results);
    for (Index n = 0; n < std::ssize(columns); ++n) {
      check(nc_put_vara_double(id_, variables_[n], start.data(), shape_.data(),
                               columns[n].values->data()));
      report(progress, n + 1, std::ssize(columns));
    }
  }

  void commit() {
    check(nc_sync(id_));
    check(nc_close(std::exchange(id_, -1)));
    file_.commit();
  }

 private:
  void abandon() {
    if (id_ >= 0) {
      nc_abort(std::exchange(id_, -1));
    }
  }

  void check(int status) {
    if (status != NC_NOERR) {
      abandon();
      file_.refuse(status == NC_EBADID ? "it is already finished, or has failed"
                                       : nc_strerror(status));
    }
  }

  void text(int owner, const std::string& name, std::string_view value) {
    check(nc_put_att_text(id_, owner, name.c_str(), value.size(), value.data()));
  }

  int dimension(const std::string& name, std::size_t size) {
    int number = 0;
    check(nc_def_dim(id_, name.c_str(), size, &number));
    return number;
  }

  int variable(const std::string& name, nc_type type, const std::vector<int>& dimensions,
               std::string_view units) {
    int number = 0;
    check(nc_def_var(id_, name.c_str(), type, static_cast<int>(dimensions.size()),
                     dimensions.data(), &number));
    text(number, "long_name", replaced(name, "_", " "));
    if (!units.empty()) {
      text(number, "units", units);
    }
    return number;
  }

  void describe(const Results& results) {
    text(NC_GLOBAL, "Conventions", "CF-1.8");
    text(NC_GLOBAL, "source", "waft");
    for (const auto& [name, value] : results.settings()) {
      if (const double* number = std::get_if<double>(&value)) {
        check(nc_put_att_double(id_, NC_GLOBAL, name.c_str(), NC_DOUBLE, 1, number));
      } else {
        text(NC_GLOBAL, name, std::get<std::string>(value));
      }
    }
  }

  /// Adds the places' dimensions, slowest first. Returns the variables of x, y, z and the names.
  std::vector<int> define_places(const Results& results, std::vector<int>& dimensions) {
    const std::optional<Grid<3>>& grid = results.grid();
    const auto add = [&](const std::string& name, Index size) {
      dimensions.push_back(dimension(name, size));
      shape_.push_back(size);
    };
    if (!grid) {
      add("point", results.size());
    }
    std::vector<int> axes(4, -1);
    for (const char letter : std::string(results.axes().rbegin(), results.axes().rend())) {
      const int axis = letter - 'x';
      if (grid) {
        add({letter}, grid->shape()[axis]);
      }
      axes[axis] = variable({letter}, NC_DOUBLE, {dimensions.back()}, "m");
      text(axes[axis], "axis", std::string_view("XYZ").substr(axis, 1));
      if (axis == 2) {
        text(axes[axis], "positive", "up");
      }
    }
    if (!results.names().empty()) {
      const int length = dimension("name-length", longest_name(results));
      axes[3] = variable("name", NC_CHAR, {dimensions.back(), length}, "");
      text(axes[3], "_Encoding", "utf-8");
    }
    return axes;
  }

  static std::size_t longest_name(const Results& results) {
    return std::max<std::size_t>(std::ranges::max(results.names(), {}, &std::string::size).size(),
                                 1);
  }

  void define_column(const Results& results, const ResultColumn& column,
                     const std::vector<int>& dimensions) {
    const int number = variable(column.name, NC_DOUBLE, dimensions, column.quantity->units);
    if (!column.is_error() && column.quantity->standard_errors.size() > 0) {
      text(number, "ancillary_variables", column.name + "_standard_error");
    }
    if (!results.grid()) {
      std::string coordinates;
      for (const char letter : results.axes()) {
        coordinates += {letter, ' '};
      }
      text(number, "coordinates", trimmed(coordinates += results.names().empty() ? "" : "name"));
    }
    variables_.push_back(number);
  }

  void write_places(const Results& results, const std::vector<int>& axes) {
    const std::optional<Grid<3>>& grid = results.grid();
    for (const char letter : results.axes()) {
      const int axis = letter - 'x';
      std::vector<double> values(grid ? grid->shape()[axis] : results.size());
      for (Index n = 0; n < std::ssize(values); ++n) {
        values[n] = results.position(grid ? n * grid->stride(axis) : n)[axis];
      }
      check(nc_put_var_double(id_, axes[axis], values.data()));
    }
    if (!results.names().empty()) {
      std::vector<std::size_t> start{0, 0};
      const std::vector<std::size_t> count{1, longest_name(results)};
      for (std::string name : results.names()) {
        name.resize(count[1]);
        check(nc_put_vara_text(id_, axes[3], start.data(), count.data(), name.data()));
        ++start[0];
      }
    }
  }

  AtomicFile file_;
  int id_ = -1;
  int time_ = -1;
  std::vector<int> variables_;
  std::vector<std::size_t> shape_;  ///< of one record
  std::size_t records_ = 0;
};

}  // namespace waft::detail
