# A project of its own, which builds waft as other people would: `./dev portability`.
cmake_minimum_required(VERSION 3.21)
project(portability LANGUAGES NONE)
enable_testing()

cmake_path(SET waft NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
set(gcc g++)
set(clang clang++-19)
find_program(python python3 HINTS /usr/bin REQUIRED)
find_path(eigen Eigen/Core PATH_SUFFIXES eigen3 REQUIRED)
file(GLOB xsimd /usr/lib/*/cmake/xsimd)

# Configures and builds `source` with the options that follow, and runs `command` there.
function(add_build name source command)
  add_test(NAME ${name} COMMAND ${CMAKE_CTEST_COMMAND}
    --build-and-test ${source} ${PROJECT_BINARY_DIR}/${name} --build-generator Ninja
    --build-noclean --build-options -DFETCHCONTENT_FULLY_DISCONNECTED=ON ${ARGN}
    --test-command ${command})
endfunction()

# The core tests, in each way at least once. The longest come first.
function(add_core_tests name compiler type arch)
  add_build(${name} ${waft} "${CMAKE_CTEST_COMMAND};--output-on-failure"
    -DCMAKE_CXX_COMPILER=${compiler} -DCMAKE_BUILD_TYPE=${type} -DWAFT_ARCH=${arch}
    -DWAFT_CORE_ONLY=ON -DWAFT_EXAMPLES=OFF -DWAFT_BENCHMARKS=OFF -DWAFT_MPI=OFF
    -DWAFT_NETCDF=OFF -DWAFT_WERROR=ON ${ARGN})
endfunction()

file(STRINGS /proc/cpuinfo has_avx512 REGEX avx512dq LIMIT_COUNT 1)
if(NOT has_avx512)
  message(STATUS "This processor has no AVX-512, so those builds are compiled and not run")
  set(compile_only -DCMAKE_CROSSCOMPILING_EMULATOR=true -DCMAKE_SYSTEM_NAME=Linux)
endif()
add_core_tests(aarch64 aarch64-linux-gnu-g++ Release armv8-a -DCMAKE_CXX_FLAGS_RELEASE=-O1
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -Dxsimd_DIR=${xsimd}
  -DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64)
set_tests_properties(aarch64 PROPERTIES ENVIRONMENT QEMU_LD_PREFIX=/usr/aarch64-linux-gnu)
# Eigen adds an offset to a null pointer for a row of an empty matrix.
add_core_tests(sanitizers ${clang} Debug x86-64 "-DCMAKE_CXX_FLAGS_DEBUG=-O1 -D_GLIBCXX_ASSERTIONS \
-fsanitize=address,undefined,float-cast-overflow -fno-sanitize=pointer-overflow -fno-sanitize-recover=all")
set_tests_properties(sanitizers PROPERTIES
  ENVIRONMENT LSAN_OPTIONS=suppressions=${PROJECT_SOURCE_DIR}/leaks.txt)
add_core_tests(gcc_release_sse2_serial ${gcc} Release x86-64 -DWAFT_OPENMP=OFF)
add_core_tests(gcc_debug_avx512 ${gcc} Debug x86-64-v4 ${compile_only})
add_core_tests(clang_release_avx512_serial ${clang} Release x86-64-v4 -DWAFT_OPENMP=OFF ${compile_only})

# The design's program, with waft got in each way.
add_test(NAME copies COMMAND ${CMAKE_COMMAND} -Dwaft=${waft} -P ${PROJECT_SOURCE_DIR}/copies.cmake)
set_tests_properties(copies PROPERTIES FIXTURES_SETUP copies)
set(user ${PROJECT_SOURCE_DIR}/user)
set(copies ${PROJECT_BINARY_DIR}/copies)
add_build(installed ${user} user -DCMAKE_CXX_COMPILER=${clang} -DHOW=components
  -DCMAKE_PREFIX_PATH=${copies}/installed)
add_build(archive ${user} user -DCMAKE_CXX_COMPILER=${gcc} -DHOW=package
  -DCMAKE_PREFIX_PATH=${copies}/unpacked)
add_build(fetch_content ${user} user -DCMAKE_CXX_COMPILER=${clang} -DHOW=fetch
  -DFETCHCONTENT_FULLY_DISCONNECTED=OFF -DWAFT_AT=file://${copies}/repository)
add_build(subdirectory ${user} user -DCMAKE_CXX_COMPILER=${clang} -DHOW=subdirectory
  -DWAFT_AT=${copies}/repository -DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON)
set_tests_properties(installed archive fetch_content subdirectory PROPERTIES FIXTURES_REQUIRED copies)

foreach(case PlainFlags Messages HeadersAlone)
  add_test(NAME ${case} COMMAND ${python} -B ${PROJECT_SOURCE_DIR}/compiler_test.py ${case})
  set_tests_properties(${case} PROPERTIES ENVIRONMENT "EIGEN=${eigen};GCC=${gcc};CLANG=${clang}")
endforeach()

set_tests_properties(aarch64 gcc_release_sse2_serial gcc_debug_avx512 clang_release_avx512_serial
  HeadersAlone PROPERTIES LABELS slow)
