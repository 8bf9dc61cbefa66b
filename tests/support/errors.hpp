#pragma once

#include <doctest/doctest.h>

#include <waft/core/error.hpp>

/// Checks that an expression throws `InvalidInput` with `words` in its message.
#define CHECK_REFUSED(words, ...) \
  CHECK_THROWS_WITH_AS(static_cast<void>(__VA_ARGS__), doctest::Contains(words), waft::InvalidInput)
