#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <system_error>
#include <vector>

#include <Eigen/Core>
#include <netcdf.h>

#include <waft/core/detail/check.hpp>

namespace waft::detail {

/// A NetCDF file that is open for reading. netCDF-C allows only one thread at a time.
class NetcdfFile {
 public:
  struct Dimension {
    std::string name;
    std::size_t size;
  };

  /// Only a file will do: netCDF-C would take some other names for addresses on the network.
  explicit NetcdfFile(const std::filesystem::path& path) : name_(path.string()) {
    std::error_code error;
    const std::filesystem::path real = std::filesystem::canonical(path, error);
    if (error || !std::filesystem::is_regular_file(real, error)) {
      refuse("cannot be opened: ", error ? error.message() : "it is not a file");
    }
    check(nc_open(real.string().c_str(), NC_NOWRITE, &id_), "cannot be opened as NetCDF");
  }

  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;
  ~NetcdfFile() { nc_close(id_); }

  /// Throws, with the file's name first.
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    fail(name_, " ", parts...);
  }

  [[nodiscard]] bool has(const std::string& variable) const {
    int number = 0;
    return nc_inq_varid(id_, variable.c_str(), &number) == NC_NOERR;
  }

  /// The slowest is first.
  [[nodiscard]] std::vector<Dimension> dimensions(const std::string& variable) const {
    int count = 0;
    check(nc_inq_varndims(id_, number_of(variable), &count), "is damaged");
    std::vector<int> numbers(count);
    check(nc_inq_vardimid(id_, number_of(variable), numbers.data()), "is damaged");
    std::vector<Dimension> found;
    found.reserve(count);
    for (const int number : numbers) {
      std::array<char, NC_MAX_NAME + 1> name{};
      std::size_t size = 0;
      check(nc_inq_dim(id_, number, name.data(), &size), "is damaged");
      found.push_back({name.data(), size});
    }
    return found;
  }

  /// An attribute that is one number. Those of the file itself have an empty `variable`.
  [[nodiscard]] std::optional<double> attribute(const std::string& variable,
                                                const char* name) const {
    const int owner = variable.empty() ? NC_GLOBAL : number_of(variable);
    std::size_t length = 0;
    double value = 0;
    const bool found = nc_inq_attlen(id_, owner, name, &length) == NC_NOERR && length == 1 &&
                       nc_get_att_double(id_, owner, name, &value) == NC_NOERR;
    return found ? std::optional(value) : std::nullopt;
  }

  /// A block of a variable, unpacked, with NaN for what is missing. `start` and `count` have an
  /// entry for each dimension.
  [[nodiscard]] Eigen::ArrayXd numbers(const std::string& variable,
                                       const std::vector<std::size_t>& start,
                                       const std::vector<std::size_t>& count) const {
    Eigen::ArrayXd values(size_of(variable, count));
    check(nc_get_vara_double(id_, number_of(variable), start.data(), count.data(), values.data()),
          "cannot give the numbers of " + variable);
    constexpr double missing = std::numeric_limits<double>::quiet_NaN();
    for (const char* marker : {"_FillValue", "missing_value"}) {
      if (const std::optional<double> value = attribute(variable, marker)) {
        values = (values == *value).select(missing, values);
      }
    }
    // What was never written reads as this, in either precision.
    values = (values == NC_FILL_DOUBLE).select(missing, values);
    return values * attribute(variable, "scale_factor").value_or(1) +
           attribute(variable, "add_offset").value_or(0);
  }

  [[nodiscard]] std::string characters(const std::string& variable,
                                       const std::vector<std::size_t>& start,
                                       const std::vector<std::size_t>& count) const {
    std::string text(size_of(variable, count), '\0');
    check(nc_get_vara_text(id_, number_of(variable), start.data(), count.data(), text.data()),
          "cannot give the characters of " + variable);
    return text;
  }

 private:
  void check(int status, const std::string& problem) const {
    if (status != NC_NOERR) {
      refuse(problem, ": ", nc_strerror(status));
    }
  }

  [[nodiscard]] int number_of(const std::string& variable) const {
    int number = 0;
    if (nc_inq_varid(id_, variable.c_str(), &number) != NC_NOERR) {
      refuse("has no variable ", variable);
    }
    return number;
  }

  [[nodiscard]] Eigen::Index size_of(const std::string& variable,
                                     const std::vector<std::size_t>& count) const {
    double size = 1;
    for (const std::size_t length : count) {
      size *= static_cast<double>(length);
    }
    if (constexpr double most = 2e8; size > most) {
      refuse("would give ", size, " values of ", variable, " at once; the most is ", most);
    }
    return static_cast<Eigen::Index>(size);
  }

  std::string name_;
  int id_ = -1;
};

}  // namespace waft::detail
