#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <Eigen/Core>
#include <netcdf.h>

#include <waft/core/detail/check.hpp>
#include <waft/io/detail/text.hpp>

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
    if (const auto size = static_cast<double>(std::filesystem::file_size(real, error));
        size < least_size()) {
      nc_close(id_);
      refuse("has been cut short: its ", size, " bytes cannot hold its variables");
    }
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

  [[nodiscard]] std::vector<std::string> variables() const {
    int count = 0;
    check(nc_inq_nvars(id_, &count), "is damaged");
    std::vector<std::string> names(count);
    for (int number = 0; number < count; ++number) {
      std::array<char, NC_MAX_NAME + 1> name{};
      check(nc_inq_varname(id_, number, name.data()), "is damaged");
      names[number] = name.data();
    }
    return names;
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
    const std::vector<double> values = attributes(variable, name);
    return values.size() == 1 ? std::optional(values[0]) : std::nullopt;
  }

  /// An attribute that is text. Empty if there is none.
  [[nodiscard]] std::string words(const std::string& variable, const char* name) const {
    const int owner = number_of(variable);
    nc_type type = NC_NAT;
    std::size_t length = 0;
    std::string text;
    nc_inq_att(id_, owner, name, &type, &length);
    if (type == NC_CHAR) {
      text.resize(length);
      check(nc_get_att_text(id_, owner, name, text.data()), "is damaged");
    } else if (char* first = nullptr; type == NC_STRING && length == 1) {
      check(nc_get_att_string(id_, owner, name, &first), "is damaged");
      text = first == nullptr ? "" : first;
      nc_free_string(1, &first);
    }
    return std::string(trimmed(std::string_view(text).substr(0, text.find('\0'))));
  }

  /// A block of a variable, unpacked, with NaN for what is missing. `start` and `count` have an
  /// entry for each dimension.
  [[nodiscard]] Eigen::ArrayXd numbers(const std::string& variable,
                                       const std::vector<std::size_t>& start,
                                       const std::vector<std::size_t>& count) const {
    Eigen::ArrayXd values(size_of(variable, count));
    check(nc_get_vara_double(id_, number_of(variable), start.data(), count.data(), values.data()),
          "cannot give the numbers of " + variable);
    mark_missing(variable, values);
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
  [[nodiscard]] std::vector<double> attributes(const std::string& variable,
                                               const char* name) const {
    const int owner = variable.empty() ? NC_GLOBAL : number_of(variable);
    std::size_t length = 0;
    nc_inq_attlen(id_, owner, name, &length);
    std::vector<double> values(length);
    const bool found = length > 0 && nc_get_att_double(id_, owner, name, values.data()) == NC_NOERR;
    values.resize(found ? length : 0);
    return values;
  }

  /// Puts NaN for what the attributes say is missing, and for what was never written.
  void mark_missing(const std::string& variable, Eigen::ArrayXd& values) const {
    nc_type type = NC_NAT;
    check(nc_inq_vartype(id_, number_of(variable), &type), "is damaged");
    const bool is_unsigned = lower_case(words(variable, "_Unsigned")) == "true";
    const double unwritten = type == NC_SHORT && !is_unsigned ? NC_FILL_SHORT
                             : type == NC_USHORT              ? NC_FILL_USHORT
                             : type == NC_INT && !is_unsigned ? NC_FILL_INT
                                                              : NC_FILL_DOUBLE;
    std::vector<double> markers = attributes(variable, "missing_value");
    markers.push_back(attribute(variable, "_FillValue").value_or(unwritten));
    markers.push_back(NC_FILL_DOUBLE);
    std::vector<double> range = attributes(variable, "valid_range");
    if (constexpr double most = std::numeric_limits<double>::infinity(); range.size() != 2) {
      range = {attribute(variable, "valid_min").value_or(-most),
               attribute(variable, "valid_max").value_or(most)};
    }
    const double wrap = type == NC_BYTE    ? 0x1p8
                        : type == NC_SHORT ? 0x1p16
                        : type == NC_INT   ? 0x1p32
                                           : 0;
    const auto as_stored = [&](double value) -> double {
      if (type == NC_FLOAT && std::abs(value) <= std::numeric_limits<float>::max()) {
        return static_cast<float>(value);
      }
      return is_unsigned && value < 0 ? value + wrap : value;
    };
    std::ranges::transform(markers, markers.begin(), as_stored);
    std::ranges::transform(range, range.begin(), as_stored);
    for (double& value : values) {
      value = as_stored(value);
      if (value < range[0] || value > range[1] || std::ranges::count(markers, value) > 0) {
        value = std::numeric_limits<double>::quiet_NaN();
      }
    }
  }

  /// netCDF-C reads zeros beyond the end of a classic file. This counts the bytes of its header and
  /// variables, though not any gaps that a writer left.
  [[nodiscard]] double least_size() const {
    int format = 0;
    int count = 0;
    nc_inq_format(id_, &format);
    nc_inq_nvars(id_, &count);
    if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC) {
      return 0;
    }
    std::array<char, NC_MAX_NAME + 1> name{};
    const auto padded = [](double bytes) { return 4 * std::ceil(bytes / 4); };
    const auto name_size = [&] {
      return 4 + padded(static_cast<double>(std::strlen(name.data())));
    };
    const auto size_of_type = [this](nc_type type) {
      std::size_t size = 0;
      nc_inq_type(id_, type, nullptr, &size);
      return static_cast<double>(size);
    };
    double total = 24;
    std::size_t length = 0;
    for (int n = 0; nc_inq_dim(id_, n, name.data(), &length) == NC_NOERR; ++n) {
      total += name_size() + 4;
    }
    for (int number = NC_GLOBAL; number < count; ++number) {
      nc_type type = NC_NAT;
      total += 8;
      for (int n = 0; nc_inq_attname(id_, number, n, name.data()) == NC_NOERR; ++n) {
        nc_inq_att(id_, number, name.data(), &type, &length);
        total += name_size() + 8 + padded(static_cast<double>(length) * size_of_type(type));
      }
      int rank = 0;
      if (nc_inq_var(id_, number, name.data(), &type, &rank, nullptr, nullptr) == NC_NOERR) {
        std::vector<int> axes(rank);
        nc_inq_vardimid(id_, number, axes.data());
        double bytes = size_of_type(type);
        for (const int axis : axes) {
          nc_inq_dimlen(id_, axis, &length);
          bytes *= static_cast<double>(length);
        }
        total += name_size() + 4.0 * rank + (format == NC_FORMAT_CLASSIC ? 16 : 20) + bytes;
      }
    }
    return total;
  }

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
