#pragma once

// GCC 12 reports its own AVX-512 intrinsics as using uninitialised values (GCC bug 105593).
#pragma GCC diagnostic push
#if defined(__GNUC__) && __GNUC__ == 12
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop
