#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include <waft/io/io.hpp>

#include "support/errors.hpp"
#include "support/scratch_folder.hpp"

using namespace waft;
using Status = WeatherPeriod::Status;

namespace {

const std::string station = "  40.0N  80.0W   UA_ID: 1  SF_ID: 2  OS_ID:   VERSION: 22112\r\n";
const std::string night =
    "99 12 31 365 24 -12.0 0.15 -9.0 -9.0 -999. 140. 25.0 0.1 1 1 2.1 200.0 10.0 280 2\r\n";
const std::string later =
    "00  1  1   1  1 -999.0 -9.0 -9.0 -9.0 -999. -999. -99999.0 0.1 1 1 0.0 0.0 10.0 280 2\r\n"
    "00  1  1   1  2 -999.0 -9.0 -9.0 -9.0 -999. -999. -99999.0 0.1 1 1 999. 999. -9.0 280 2\r\n"
    "00  1  1   1 12 150.0 0.4 1.5 0.005 900. 600. -38.0 0.1 1 0.2 4.0 360.0 10.0 285 2 "
    "NAD-SFC\r\n";

const std::string tower =
    "file_info,,,turbulence,,,,,\n"
    "date,time,DOY,u*,L,(z-d)/L,wind_speed,wind_dir,v_var\n"
    "[yyyy-mm-dd],[HH:MM],[ddd.ddd],[m+1s-1],[m],[#],[m+1s-1],[deg_from_north],[m+2s-2]\n";

double speed_at(const AirColumn& air, double height) {
  const Vec3<double> wind = air.at<double>({0, 0, height}, 0).wind;
  return std::hypot(wind.x, wind.y);
}

}  // namespace

TEST_CASE("AERMET's hours are usable, calm or missing") {
  const support::ScratchFolder folder;
  const std::string joined = station + night + station + later;
  const std::string titled = "A title\n\n" + night + "# 2000\n" + later;
  for (const std::string& text :
       {joined, titled,
        detail::replaced(
            detail::replaced(detail::replaced(detail::replaced(joined, "   ", " "), "  ", " "), " ",
                             ";"),
            ".", ",")}) {
    const std::vector<WeatherPeriod> hours = read_aermet(folder.file("a.sfc", text));
    REQUIRE(hours.size() == 4);
    CHECK(hours[0].date == "2000-01-01T00:00:00");
    CHECK(hours[0].time == 946'684'800);
    CHECK(hours[0].weather.friction_velocity == 0.15);
    CHECK(hours[0].weather.mixing_height == 140);
    CHECK(hours[0].weather.wind_from == 200);
    CHECK(hours[1].status == Status::calm);
    CHECK(hours[2].status == Status::missing);
    CHECK(hours[3].status == Status::usable);
    CHECK(hours[3].weather.obukhov_length == -38);
    CHECK(hours[3].weather.mixing_height == 900);
  }
  const auto read = [&](const std::string& text) {
    return read_aermet(folder.file("a.sfc", text));
  };
  CHECK_REFUSED("line 3, column 5: the hour ends at", read(station + night + night));
  CHECK_REFUSED("line 2, column 10: the convective mixing height is missing",
                read(station + night.substr(0, 36)));
  CHECK_REFUSED("column 7: u* is \"****\"", read(detail::replaced(night, "0.15", "****")));
  CHECK_REFUSED("does not go with the date", read(detail::replaced(night, "365", "364")));
  CHECK_REFUSED("not in that month", read(detail::replaced(night, "12 31", "11 31")));
  CHECK_REFUSED("line 2: \"oops\" does not begin with a date", read(night + "oops\n"));
  CHECK_REFUSED("not an AERMET surface file", read("x,y,z\n1,2,3\n"));
}

TEST_CASE("EddyPro's periods give the measured wind at the instrument") {
  const support::ScratchFolder folder;
  const auto read = [&](const std::string& rows) {
    return read_eddypro(folder.file("tower.csv", tower + rows));
  };
  const std::vector<WeatherPeriod> periods = read(
      "2024-03-04,01:30,64.06,0.4,1e9,0.2E-08,4.60517,150,0.25\n"
      "03/04/2024,2:00:00 AM,64.08,0.3,-20,-0.1,3,150,-9999\n"
      "04/03/2024,02:30,64.10,-9999,-9999,-9999,-9999,-9999,-9999\n"
      "04.03.2024,03:00,64.12,0.01,1,2,0,0,0\n");
  REQUIRE(periods.size() == 4);
  CHECK(periods[0].weather.roughness_length == doctest::Approx(0.02).epsilon(1e-4).scale(0));
  CHECK(periods[0].weather.sigma_v == 0.5);
  CHECK(periods[1].date == "2024-03-04T02:00:00");
  CHECK(speed_at(SurfaceLayer(periods[1].weather), 2) == doctest::Approx(3).epsilon(1e-3));
  CHECK(periods[2].date == "2024-03-04T02:30:00");
  CHECK(periods[2].status == Status::missing);
  CHECK(periods[3].status == Status::calm);
  CHECK_REFUSED("line 4, column 1: date is \"03/04/2024\", which may be either",
                read("03/04/2024,02:00,-9999,0.3,-20,-0.1,3,150,1\n"));
  CHECK_REFUSED("it must be like 13:30", read("2024-03-04,0.0625,64,0.3,-20,-0.1,3,150,1\n"));
}

TEST_CASE("a profile is sorted by height and converted to SI") {
  const support::ScratchFolder folder;
  const std::string header =
      "Height (ft);Wind speed (km/h);sigma_u;sigma_v;sigma_w;epsilon [m²/s³];uw\n";
  const auto read = [&](const std::string& rows) {
    return read_profile(folder.file("mast.csv", header + rows));
  };
  const MeasuredProfile::Parameters mast =
      read("100;36;1;0,8;0,5;0,01;-0,1\n10;18;1;0,8;0,5;0,1;-0,2\n");
  CHECK(mast.heights == std::vector{3.048, 30.48});
  CHECK(mast.covariance == std::vector{-0.2, -0.1});
  CHECK(mast.wind_from.empty());
  CHECK(speed_at(MeasuredProfile(mast), 3.048 * std::sqrt(10)) ==
        doctest::Approx(7.5).epsilon(1e-3));
  CHECK_REFUSED("line 3, column 1: height is 3.048 m, as in an earlier row",
                read("10;1;1;1;1;1;0\n10;1;1;1;1;1;0\n"));
  CHECK_REFUSED("line 2, column 7: covariance is -999", read("10;1;1;1;1;1;-999\n"));
  CHECK_REFUSED("a profile needs at least two", read("10;1;1;1;1;1;0\n"));
}

TEST_CASE("real files of weather are read whole" *
          doctest::skip(!std::filesystem::exists(WAFT_DATA "/met"))) {
  const std::vector<WeatherPeriod> year = read_aermet(WAFT_DATA "/met/LOVETT.SFC");
  CHECK(year.size() == 366 * 24);
  CHECK(std::ranges::count(year, Status::missing, &WeatherPeriod::status) == 98);
  CHECK(year.back().date == "1989-01-01T00:00:00");

  const std::vector<WeatherPeriod> day = read_eddypro(WAFT_DATA "/met/eddypro_full_output.csv");
  REQUIRE(day.size() == 48);
  for (const WeatherPeriod& period : day) {
    CHECK(period.weather.measurement_height == doctest::Approx(2.23).epsilon(1e-3));
  }
  CHECK(speed_at(SurfaceLayer(day[0].weather), 2.23) == doctest::Approx(3.69806).epsilon(1e-3));
}
