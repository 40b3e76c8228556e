cmake_minimum_required(VERSION 3.20)
project(anomd VERSION 1.3.0 LANGUAGES CXX)

set(ANOMD_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

include(GNUInstallDirs)
find_package(Threads REQUIRED)

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
endif()

# Boost is header-only and private to the core. ANOMD_BOOST_INCLUDE names its folder, as a define or
# in the environment. Without that, a wheel takes it from the pinned build requirement, and a
# C++-only build from the system.
set(boost_header boost/math/special_functions/gamma.hpp)
if(NOT ANOMD_BOOST_INCLUDE)
  if(NOT "$ENV{ANOMD_BOOST_INCLUDE}" STREQUAL "")
    set(ANOMD_BOOST_INCLUDE "$ENV{ANOMD_BOOST_INCLUDE}")
  elseif(SKBUILD)
    execute_process(
      COMMAND "${Python_EXECUTABLE}" -c "import libboost_headers as b; print(b.__path__[0])"
      OUTPUT_VARIABLE boost_package OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    set(ANOMD_BOOST_INCLUDE "${boost_package}/include")
  else()
    find_path(ANOMD_BOOST_INCLUDE ${boost_header} REQUIRED)
  endif()
endif()
cmake_path(ABSOLUTE_PATH ANOMD_BOOST_INCLUDE)
if(NOT EXISTS "${ANOMD_BOOST_INCLUDE}/${boost_header}")
  message(FATAL_ERROR "There is no ${boost_header} in ${ANOMD_BOOST_INCLUDE}. "
                      "Set ANOMD_BOOST_INCLUDE to the folder that holds boost/.")
endif()

if(MSVC)
  add_compile_options(/W3 /utf-8 /bigobj)
else()
  # A fused multiply-add would make the last bit depend on the instruction set.
  add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math)
  add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
endif()
if(ANOMD_SANITIZE)
  add_compile_options(-fsanitize=${ANOMD_SANITIZE} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${ANOMD_SANITIZE})
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(anomd STATIC ${core_sources})
add_library(anomd::anomd ALIAS anomd)
# Most of a file's time goes on the standard headers, so a folder is compiled as one.
set_target_properties(anomd PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source ${core_sources})
  if(source MATCHES "/([a-z]+)/[^/]+$")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
  endif()
endforeach()
target_compile_features(anomd PUBLIC cxx_std_20)
target_include_directories(anomd PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
                                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
                                 PRIVATE cpp/src)
target_include_directories(anomd SYSTEM PRIVATE ${ANOMD_BOOST_INCLUDE})
target_link_libraries(anomd PRIVATE Threads::Threads)
set_target_properties(anomd PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

if(SKBUILD)
  set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core ${binding_sources})
  target_include_directories(_core PRIVATE cpp/src)
  target_link_libraries(_core PRIVATE anomd)
  # pybind11 is slow to parse and to optimise, and the few loops in the bindings are plain.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  if(NOT MSVC)
    target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
  # Hidden visibility leaves the standard library's templates exported, where another extension's
  # copies could replace them. Windows exports only what is marked.
  if(APPLE)
    target_link_options(_core PRIVATE LINKER:-exported_symbol,_PyInit__core)
  elseif(UNIX)
    set(exports "${PROJECT_BINARY_DIR}/exports.map")
    file(CONFIGURE OUTPUT "${exports}" CONTENT "{ global: PyInit__core; local: *; };\n")
    target_link_options(_core PRIVATE "LINKER:--version-script=${exports}")
  endif()
  install(TARGETS _core DESTINATION anomd COMPONENT python)
endif()

option(ANOMD_TESTS "Build the core's tests, for CTest" OFF)
if(ANOMD_TESTS)
  enable_testing()
  file(GLOB test_sources CONFIGURE_DEPENDS cpp/tests/*.cpp)
  foreach(source ${test_sources})
    cmake_path(GET source STEM name)
    add_executable(test_${name} ${source})
    target_include_directories(test_${name} PRIVATE cpp/src)
    target_include_directories(test_${name} SYSTEM PRIVATE ${ANOMD_BOOST_INCLUDE})
    target_link_libraries(test_${name} PRIVATE anomd)
    add_test(NAME ${name} COMMAND test_${name})
  endforeach()
  add_test(NAME ordering_portable COMMAND test_ordering)
  set_tests_properties(ordering_portable PROPERTIES ENVIRONMENT ANOMD_SIMD=portable)
endif()

# The CMake package. A wheel installs only the component "python", and so leaves this out.
include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/anomd)
install(TARGETS anomd EXPORT anomd-targets)
install(DIRECTORY cpp/include/anomd TYPE INCLUDE)
install(EXPORT anomd-targets NAMESPACE anomd:: DESTINATION ${config_dir})
write_basic_package_version_file(anomd-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cpp/anomd-config.cmake ${PROJECT_BINARY_DIR}/anomd-config-version.cmake
        DESTINATION ${config_dir})
