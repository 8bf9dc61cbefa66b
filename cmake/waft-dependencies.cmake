# Finds what the headers need. The build and the installed package both read this file.

# Downloads a header-only library, without running its own build, and describes it as `target`.
function(waft_fetch_headers target repository tag include_directory)
  message(STATUS "waft: ${target} is not installed; fetching ${tag} from ${repository}")
  string(MAKE_C_IDENTIFIER "waft_${target}" name)
  string(TOLOWER ${name} name)
  include(FetchContent)
  FetchContent_Declare(${name} GIT_REPOSITORY ${repository} GIT_TAG ${tag} GIT_SHALLOW ON
                       SOURCE_SUBDIR headers-only)
  FetchContent_MakeAvailable(${name})
  add_library(${target} INTERFACE IMPORTED GLOBAL)
  target_include_directories(${target} INTERFACE ${${name}_SOURCE_DIR}/${include_directory})
endfunction()

# Sets `result` to the targets that waft links to. It keeps those that the host already has.
function(waft_find_dependencies result)
  # Both packages accept only their own major version, so the version is checked here.
  if(NOT TARGET Eigen3::Eigen)
    find_package(Eigen3 QUIET CONFIG)
    if(NOT Eigen3_FOUND)
      waft_fetch_headers(Eigen3::Eigen https://gitlab.com/libeigen/eigen.git 3.4.0 .)
    elseif(Eigen3_VERSION VERSION_LESS 3.4)
      message(FATAL_ERROR "waft needs Eigen 3.4 or later, and found ${Eigen3_VERSION}. To fetch "
                          "it, pass -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON.")
    endif()
  endif()
  if(NOT TARGET xsimd)
    find_package(xsimd QUIET CONFIG)
    if(NOT xsimd_FOUND)
      waft_fetch_headers(xsimd https://github.com/xtensor-stack/xsimd.git 8.1.0 include)
    elseif(xsimd_VERSION VERSION_LESS 8.1)
      message(FATAL_ERROR "waft needs xsimd 8.1 or later, and found ${xsimd_VERSION}. To fetch "
                          "it, pass -DCMAKE_DISABLE_FIND_PACKAGE_xsimd=ON.")
    endif()
  endif()
  # Debian's xsimd target links to an xtl that it never finds, so only its headers are taken.
  if(NOT TARGET waft::xsimd)
    add_library(waft::xsimd INTERFACE IMPORTED)
    get_target_property(xsimd_headers xsimd INTERFACE_INCLUDE_DIRECTORIES)
    target_include_directories(waft::xsimd INTERFACE ${xsimd_headers})
  endif()
  set(targets Eigen3::Eigen waft::xsimd)

  if(NOT DEFINED WAFT_OPENMP OR WAFT_OPENMP)
    find_package(OpenMP QUIET COMPONENTS CXX)
    if(OpenMP_CXX_FOUND)
      list(APPEND targets OpenMP::OpenMP_CXX)
    else()
      message(STATUS "waft: OpenMP was not found, so everything runs on one thread")
    endif()
  endif()
  set(${result} ${targets} PARENT_SCOPE)
endfunction()
