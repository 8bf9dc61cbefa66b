#include <filesystem>

#include <doctest/doctest.h>

#include <waft/io/io.hpp>

#include "fuzz/parsers.hpp"
#include "support/scratch_folder.hpp"

TEST_CASE("the fuzzer's seeds, and the inputs that it once found faults with, do no harm") {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(
           std::filesystem::path(__FILE__).parent_path() / "inputs")) {
    CAPTURE(entry.path());
    CHECK_NOTHROW(fuzz::parse(support::contents(entry.path())));
    ++count;
  }
  CHECK(count > 5);
}
