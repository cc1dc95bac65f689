cmake_minimum_required(VERSION 3.18...3.30)
project(gpuvar LANGUAGES NONE)

# CuPy compiles these at run time.
install(DIRECTORY kernels DESTINATION gpuvar)

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
endif()
if(NOT CMAKE_CXX_COMPILER OR NOT Python_Development.Module_FOUND)
  message(WARNING "No C++ compiler or no Python headers: gpuvar is installed without its native backend, and will use JAX.")
  return()
endif()

set(CMAKE_CXX_STANDARD 17)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# A top-level module, so that it is also found when a clone's source folder shadows the installed package.
nanobind_add_module(_gpuvar_native native/module.cpp)
target_link_libraries(_gpuvar_native PRIVATE Threads::Threads)
install(TARGETS _gpuvar_native LIBRARY DESTINATION .)
install(FILES native/_gpuvar_native.pyi DESTINATION .)

include(native/variants.cmake)
link_variants(_gpuvar_native)

# The module knows its sources, so that a clone can tell when it is stale. built_module.py makes the same digest.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS kernels/* native/*)
list(FILTER sources INCLUDE REGEX "/[^./][^/]*\\.(cu|cuh|cpp|h)$")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source ${sources})
  file(SHA256 ${source} digest)
  list(APPEND digests ${digest})
endforeach()
list(SORT digests)
string(SHA256 digest "${digests}")
file(CONFIGURE OUTPUT sources.cpp CONTENT "const char* sources_digest = \"${digest}\";\n")
target_sources(_gpuvar_native PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/sources.cpp)
