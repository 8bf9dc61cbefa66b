#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/run_options.hpp>
#include <waft/io/detail/atomic_file.hpp>
#include <waft/io/detail/result_columns.hpp>
#include <waft/io/results.hpp>

namespace waft::detail {

/// Every array is in base 64, and users' text is only ever in an array. So no text can be taken for
/// markup, and no number is rounded.
class VtkWriter {
 public:
  VtkWriter(const std::filesystem::path& path, const Results& results, const Progress& progress)
      : file_(path), results_(results), columns_(columns_of(results)), progress_(progress) {}

  void write_grid(const Grid<3>& grid) {
    std::string extent;
    for (const Index count : grid.shape()) {
      extent += (extent.empty() ? "0 " : " 0 ") + std::to_string(count - 1);
    }
    begin("ImageData", " WholeExtent='" + extent + "' Origin='" + spaced(grid.origin()) +
                           "' Spacing='" + spaced(grid.spacing()) + "'");
    file_.write("<Piece Extent='" + extent + "'>\n");
    point_data();
    end("ImageData");
  }

  void write_points() {
    const Index count = results_.size();
    begin("PolyData", "");
    const std::string number = std::to_string(count);
    file_.write("<Piece NumberOfPoints='" + number + "' NumberOfVerts='" + number + "'>\n");
    point_data();
    file_.write("<Points>\n");
    numbers("type='Float64' Name='Points' NumberOfComponents='3'", 3 * count,
            [this](Index n) { return results_.position(n / 3)[n % 3]; });
    file_.write("</Points>\n<Verts>\n");
    numbers("type='Int64' Name='connectivity'", count, [](std::int64_t n) { return n; });
    numbers("type='Int64' Name='offsets'", count, [](std::int64_t n) { return n + 1; });
    file_.write("</Verts>\n");
    end("PolyData");
  }

 private:
  static std::string spaced(const Eigen::Vector3d& vector) {
    std::string text;
    for (const double value : vector) {
      append(text += text.empty() ? "" : " ", value);
    }
    return text;
  }

  void begin(const std::string& type, const std::string& attributes) {
    file_.write("<?xml version='1.0'?>\n<VTKFile type='" + type +
                "' version='1.0' byte_order='LittleEndian' header_type='UInt64'>\n<" + type +
                attributes + ">\n<FieldData>\n");
    strings("axes", {results_.axes()});
    for (const Results::Quantity& quantity : results_.quantities()) {
      strings(quantity.name + "_units", {quantity.units});
    }
    for (const auto& [name, value] : results_.settings()) {
      if (const double* number = std::get_if<double>(&value)) {
        numbers("type='Float64' NumberOfTuples='1' Name='" + name + "'", 1,
                [number](Index /*n*/) { return *number; });
      } else {
        strings(name, {std::get<std::string>(value)});
      }
    }
    file_.write("</FieldData>\n");
  }

  void point_data() {
    file_.write(columns_.empty() ? "<PointData>\n"
                                 : "<PointData Scalars='" + columns_[0].name + "'>\n");
    for (const ResultColumn& column : columns_) {
      numbers("type='Float64' Name='" + column.name + "'", results_.size(),
              [&](Index n) { return (*column.values)[n]; });
    }
    if (!results_.names().empty()) {
      strings("name", results_.names());
    }
    file_.write("</PointData>\n");
  }

  void end(const std::string& type) {
    file_.write("</Piece>\n</" + type + ">\n</VTKFile>\n");
    report(progress_, 1.0);
    file_.commit();
  }

  template <class ValueOf>
  void numbers(const std::string& attributes, Index count, const ValueOf& value_of) {
    file_.write("<DataArray format='binary' " + attributes + ">");
    put(8 * count);
    const auto arrays = static_cast<double>(columns_.size() + (results_.grid() ? 0 : 5));
    for (Index n = 0; n < count; ++n) {
      put(std::bit_cast<std::uint64_t>(value_of(n)));
      if (++written_ % 49152 == 0) {
        encode(false);
        const double all = arrays * static_cast<double>(results_.size());
        report(progress_, std::min(static_cast<double>(written_) / all, 1.0));
      }
    }
    encode(true);
    file_.write("</DataArray>\n");
  }

  void strings(const std::string& name, const std::vector<std::string>& texts) {
    file_.write("<Array format='binary' type='String' Name='" + name + "' NumberOfTuples='" +
                std::to_string(texts.size()) + "'>");
    std::string all;
    for (const std::string& text : texts) {
      all += replaced(text, {"\0", 1}, " ") + '\0';
    }
    put(all.size());
    bytes_ += all;
    encode(true);
    file_.write("</Array>\n");
  }

  void put(std::uint64_t word) {
    for (unsigned shift = 0; shift < 64; shift += 8) {
      bytes_ += static_cast<char>(word >> shift);
    }
  }

  /// Writes the whole threes of bytes, and at the `last` the rest too.
  void encode(bool last) {
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const std::size_t padding = last ? (3 - bytes_.size() % 3) % 3 : 0;
    bytes_.append(padding, '\0');
    std::string text(bytes_.size() / 3 * 4, '=');
    for (std::size_t n = 0; n + padding < text.size(); ++n) {
      const auto byte = [&](std::size_t k) -> unsigned {
        return static_cast<unsigned char>(bytes_[n / 4 * 3 + k]);
      };
      text[n] = digits[(byte(0) << 16U | byte(1) << 8U | byte(2)) >> (18 - 6 * (n % 4)) & 63U];
    }
    bytes_.erase(0, bytes_.size() / 3 * 3);
    file_.write(text);
  }

  AtomicFile file_;
  const Results& results_;
  std::vector<ResultColumn> columns_;
  const Progress& progress_;
  std::string bytes_;  ///< not yet encoded
  Index written_ = 0;
};

/// Readers choose the format by the extension.
inline void check_vtk_name(const std::filesystem::path& path, bool grid) {
  const std::string extension = lower_case(path.extension().string());
  if (const std::string_view right = grid ? ".vti" : ".vtp";
      extension.starts_with(".vt") && extension != right) {
    fail(path.string(), " would not open in VTK; the name of a file of ",
         grid ? "a grid" : "points", " must end in ", right);
  }
}

}  // namespace waft::detail
