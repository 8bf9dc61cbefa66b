#pragma once

// Which records of which files to read, and which of their columns.

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/io/detail/dates.hpp>
#include <waft/io/detail/wrf_record.hpp>
#include <waft/io/wrf_options.hpp>

namespace waft::detail {

inline void require_known(const GeoGrid& geography) {
  if (!geography.is_known()) {
    fail("the WRF output has no XLAT and XLONG that vary, so its place on the globe is unknown");
  }
}

inline Eigen::Array2d column_of(const GeoGrid& geography, const LatitudeLongitude& place) {
  if (!(std::abs(place.latitude) <= 90) || !is_finite(place.longitude)) {
    fail("the place is at latitude ", place.latitude, " and longitude ", place.longitude,
         "; the latitude must be from -90 to 90, and the longitude finite");
  }
  require_known(geography);
  return geography.place_of({place.latitude, place.longitude});
}

[[noreturn]] inline void fail_outside(const LatitudeLongitude& place, const GeoGrid& geography,
                                      const Eigen::Array2d& first, const Eigen::Array2d& last) {
  fail("latitude ", place.latitude, " and longitude ", place.longitude,
       " are outside the WRF columns, whose corners are at ",
       geography.degrees_at(first).cast<float>(), " and ",
       geography.degrees_at(last).cast<float>());
}

class WrfIndex {
 public:
  struct Entry {
    std::filesystem::path path;
    std::size_t record;
    std::string date;
    double seconds;
    Eigen::Array2i offset = {0, 0};  ///< of its columns from the first entry's
  };

  WrfIndex(const std::vector<std::filesystem::path>& files, const WrfOptions& options) {
    for (const std::filesystem::path& path : files) {
      list_records(path);
    }
    order_records();
    keep_between(options.from, options.to);
    find_common_columns(options);
  }

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] const GeoGrid& geography() const { return geography_; }
  [[nodiscard]] WrfWindow window_of(const Entry& entry) const {
    return {low_ - entry.offset, high_ - low_, levels_};
  }

 private:
  void list_records(const std::filesystem::path& path) {
    const NetcdfFile file(path);
    const auto shape = file.dimensions("Times");
    if (shape.empty() || shape.size() > 2 || shape.back().size != 19) {
      file.refuse("has a variable Times that is not a list of dates of 19 characters");
    }
    const std::size_t records = shape.size() == 2 ? shape[0].size : 1;
    const std::string dates = shape.size() == 2 ? file.characters("Times", {0, 0}, {records, 19})
                                                : file.characters("Times", {0}, {19});
    for (std::size_t record = 0; record < records; ++record) {
      const std::string date = dates.substr(19 * record, 19);
      const std::optional<double> seconds = seconds_of_date(date);
      if (!seconds) {
        file.refuse("has no valid date in record ", record, " of Times");
      }
      entries_.push_back({path, record, date, *seconds});
    }
  }

  void order_records() {
    if (entries_.empty()) {
      fail("the WRF output has no records");
    }
    std::ranges::sort(entries_, {}, &Entry::seconds);
    if (const auto twin = std::ranges::adjacent_find(entries_, {}, &Entry::seconds);
        twin != entries_.end()) {
      fail(twin[0].path.string(), " and ", twin[1].path.string(), " both have ", twin->date,
           "; give each time of one domain once");
    }
  }

  void keep_between(const std::string& from, const std::string& to) {
    const auto seconds = [&](const char* name, const std::string& date, const Entry& otherwise) {
      const std::optional<double> found = date.empty() ? otherwise.seconds : seconds_of_date(date);
      if (!found) {
        fail(name, " is \"", date, "\"; it must be a date such as 2005-08-28_15:00");
      }
      if (*found < entries_.front().seconds || *found > entries_.back().seconds) {
        fail(name, " is ", date, ", outside the WRF output, which is from ", entries_.front().date,
             " to ", entries_.back().date);
      }
      return *found;
    };
    const double first = seconds("from", from, entries_.front());
    const double last = seconds("to", to, entries_.back());
    if (last < first) {
      fail("from is ", from, " and to is ", to, "; time cannot go backwards");
    }
    entries_.erase(std::ranges::lower_bound(entries_, last, {}, &Entry::seconds) + 1,
                   entries_.end());
    entries_.erase(entries_.begin(),
                   std::ranges::upper_bound(entries_, first, {}, &Entry::seconds) - 1);
  }

  void find_common_columns(const WrfOptions& options) {
    GeoGrid before;
    Eigen::Array2d spacing;
    std::optional<double> map_spacing;
    for (std::size_t n = 0; n < entries_.size(); ++n) {
      Entry& entry = entries_[n];
      const NetcdfFile file(entry.path);
      const WrfRecord record(file, entry.record, WrfRecord::whole(file));
      GeoGrid now = record.geography();
      if (n == 0) {
        geography_ = now;
        high_ = record.window().shape;
        levels_ = record.window().levels;
        spacing = record.spacing();
        map_spacing = file.attribute("", "DX");
      } else {
        const std::optional<Eigen::Array2i> moved = before.offset_of(now);
        if (!moved || levels_ != record.window().levels ||
            map_spacing != file.attribute("", "DX")) {
          file.refuse("has a grid at ", entry.date, " that does not line up with that at ",
                      entries_[n - 1].date, "; give the output of one domain");
        }
        entry.offset = entries_[n - 1].offset + *moved;
      }
      low_ = low_.max(entry.offset);
      high_ = high_.min(entry.offset + record.window().shape);
      if ((high_ <= low_).any()) {
        file.refuse("has a nest that by ", entry.date, " has left the columns that it had at ",
                    entries_[0].date, "; choose a shorter time with from and to");
      }
      before = std::move(now);
    }
    if (options.around) {
      keep_around(*options.around, options.reach / spacing);
    }
  }

  void keep_around(const LatitudeLongitude& place, const Eigen::Array2d& reach) {
    const Eigen::Array2d centre = column_of(geography_, place) + 0.5;
    const Eigen::Array2d low = low_.cast<double>();
    const Eigen::Array2d high = high_.cast<double>();
    if (!(centre >= low && centre < high).all()) {
      fail_outside(place, geography_, low, high - 1);
    }
    low_ = (centre - reach).floor().max(low).cast<int>();
    high_ = ((centre + reach).floor() + 1).min(high).cast<int>();
  }

  std::vector<Entry> entries_;
  GeoGrid geography_;
  Eigen::Array2i low_ = {0, 0};  ///< the columns, in the first entry's numbers
  Eigen::Array2i high_ = {0, 0};
  int levels_ = 0;
};

}  // namespace waft::detail
