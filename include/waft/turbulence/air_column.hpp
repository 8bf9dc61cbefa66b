#pragma once

#include <array>
#include <functional>
#include <iterator>
#include <memory>
#include <utility>
#include <vector>

#include <waft/core/detail/internal.hpp>
#include <waft/core/detail/levels.hpp>
#include <waft/core/detail/rows.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/column_air.hpp>
#include <waft/turbulence/detail/column_table.hpp>

namespace waft {

/// Air that varies with height and time, over flat ground at z = 0, with x east and y north. It can
/// hold any `SurfaceLayer`, `BoundaryLayer`, `MeasuredProfile` or `WeatherSeries`.
///
/// A profile is tabulated at heights 2 to 3% apart, up to 16 km. Copies share the tables.
class AirColumn {
  using Table = detail::ColumnTable;

 public:
  template <Number T>
  [[nodiscard]] Turbulence<T> at(const Vec3<T>& position, const T& time) const {
    const auto air = column_air(detail::internal, position.z, time);
    const T u = air.along * air.along + air.tilt * air.tilt;
    const T v = air.across * air.across;
    const T turned = air.sin * air.sin * (v - u);
    return {
        air.wind, {math::sqrt(u + turned), math::sqrt(v - turned), air.vertical}, air.dissipation};
  }

  /// uv, uw and vw, in m²/s².
  template <Number T>
  [[nodiscard]] Vec3<T> covariance(const Vec3<T>& position, const T& time) const {
    const auto air = column_air(detail::internal, position.z, time);
    const T excess = air.along * air.along + air.tilt * air.tilt - air.across * air.across;
    const T flux = air.tilt * air.vertical;
    return {air.cos * air.sin * excess, air.cos * flux, air.sin * flux};
  }

  template <Number T>
  [[nodiscard]] T skewness(const Vec3<T>& position, const T& time) const {
    return column_air(detail::internal, position.z, time).skewness;
  }

  [[nodiscard]] Layer layer() const { return {.ground = 0, .lid = lid_}; }

  [[nodiscard]] Domain domain() const {
    return record_
               ? Domain{.first_time = record_->times.first(), .last_time = record_->times.last()}
               : Domain();
  }

  /// With σw = 1.25 u* and a covariance of -u*², this gives the surface layer a vertical
  /// diffusivity of σw z / 2 .
  static constexpr double kolmogorov_constant() {
    return 2 * 0.4 * (1 + 625.0 / 256) / (0.5 * 1.25);
  }

  /// Everything at once, for the library's drifts.
  template <Number T>
  [[nodiscard, gnu::always_inline]] detail::ColumnAir<T> column_air(detail::Internal /*tag*/,
                                                                    const T& height,
                                                                    const T& time) const {
    // The comparison also sends NaN to the ground.
    const T z = math::min(math::select(height > T(0.0), height, 0.0), Table::top);
    const Reading<T> found =
        record_ ? read_record(z, time) : read(z, [this](int /*lane*/) { return table_.get(); });
    const auto& values = found.values;
    const T per_speed = T(1.0) / math::sqrt(values[0] * values[0] + values[1] * values[1]);
    return {.wind = {values[Table::wind_x], values[Table::wind_y], T(0.0)},
            .cos = values[Table::wind_x] * per_speed,
            .sin = values[Table::wind_y] * per_speed,
            .along = values[Table::along],
            .tilt = values[Table::tilt],
            .across = values[Table::across],
            .vertical = values[Table::vertical],
            .dissipation = values[Table::vertical] * values[Table::vertical] / values[Table::time],
            .lateral_share = found.lateral_share,
            .skewness = values[Table::skewness],
            .tilt_gradient = found.gradients.x,
            .vertical_gradient = found.gradients.y,
            .skewness_gradient = found.gradients.z,
            .change_rate = found.change_rate};
  }

 protected:
  AirColumn(const std::function<detail::ColumnLevel(double)>& air_at, double lid)
      : table_(std::make_shared<Table>(air_at)), lid_(lid) {
    detail::require_positive_limit("the lid's height", lid);
  }

  AirColumn(const std::vector<double>& times, const std::vector<AirColumn>& columns) {
    if (times.size() != columns.size()) {
      detail::fail("there are ", times.size(), " times and ", columns.size(),
                   " profiles; each time needs one");
    }
    Record record{detail::Levels(times, "times"), {}};
    lid_ = columns[0].lid_;
    for (const AirColumn& column : columns) {
      if (column.record_) {
        detail::fail("a profile in a series is itself a series; each must be steady");
      }
      if (column.lid_ != lid_) {
        detail::fail("the profiles have lids at ", lid_, " and ", column.lid_,
                     " m; a lid cannot move, so let the mixing height vary instead");
      }
      record.tables.push_back(column.table_);
    }
    record_ = std::make_shared<Record>(std::move(record));
  }

  [[nodiscard]] const Table& table() const { return *table_; }

 private:
  struct Record {
    detail::Levels times;
    std::vector<std::shared_ptr<const Table>> tables;
  };

  template <Number T>
  struct Reading {
    std::array<T, 8> values;
    Vec3<T> gradients;  ///< of the tilt, σw and the skewness
    T change_rate;
    T lateral_share;
  };

  template <Number T, class TableOf>
  static Reading<T> read(const T& height, const TableOf& table_of) {
    const auto [levels, fraction, per_metre] = Table::locate(height);
    detail::RowPointers<T> rows;
    std::array<float, detail::width<T>> rates;
    std::array<float, detail::width<T>> shares;
    for (int lane = 0; lane < detail::width<T>; ++lane) {
      rows[lane] = table_of(lane)->row(levels[lane]);
      rates[lane] = table_of(lane)->change_rate(levels[lane]);
      shares[lane] = table_of(lane)->lateral_share(levels[lane]);
    }
    const detail::RowBatch<T> low(rows);
    const detail::RowBatch<T> high(rows, 8);
    const auto rise = [&](int n) { return high[n] - low[n]; };
    Reading<T> found;
    detail::unrolled<8>([&](auto n) { found.values[n] = low[n] + fraction * rise(n); });
    found.gradients =
        per_metre * Vec3<T>{rise(Table::tilt), rise(Table::vertical), rise(Table::skewness)};
    found.change_rate = detail::load_floats<T>(rates.data());
    found.lateral_share = detail::load_floats<T>(shares.data());
    return found;
  }

  template <Number T>
  [[nodiscard, gnu::noinline]] Reading<T> read_record(const T& height, const T& time) const {
    const detail::Between<T> when = record_->times.locate(time);
    const auto frames = detail::to_array(when.below);
    const auto read_frame = [&](int later) {
      return read(height, [&](int lane) {
        return record_->tables[static_cast<int>(frames[lane]) + later].get();
      });
    };
    Reading<T> found = read_frame(0);
    const Reading<T> next = read_frame(1);
    for (int n = 0; n < 8; ++n) {
      found.values[n] += when.fraction * (next.values[n] - found.values[n]);
    }
    // Two opposite winds must not cancel exactly.
    found.values[Table::wind_x] += T(1e-15);
    found.gradients = found.gradients + when.fraction * (next.gradients - found.gradients);
    found.lateral_share += when.fraction * (next.lateral_share - found.lateral_share);
    found.change_rate = math::max(math::max(found.change_rate, next.change_rate),
                                  T(2.0) * record_->times.inverse_gap(when.below));
    return found;
  }

  std::shared_ptr<const Table> table_;
  std::shared_ptr<const Record> record_;
  double lid_;
};

}  // namespace waft
