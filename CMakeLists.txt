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

function(add_variant name)
  add_library(${name} OBJECT native/variant.cpp)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_definitions(${name} PRIVATE GPUVAR_VARIANT=variant_${name})
  if(MSVC)
    target_compile_definitions(${name} PRIVATE __restrict__=__restrict)
  else()
    # Sums may be reordered, which is what lets them vectorise. A GPU reorders them too.
    target_compile_options(${name} PRIVATE -O3 -ffp-contract=fast -fno-math-errno -fno-trapping-math -fno-signed-zeros
                                           -fassociative-math -fno-strict-aliasing ${ARGN})
  endif()
  target_link_libraries(_gpuvar_native PRIVATE ${name})
endfunction()

add_variant(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_variant(avx2 -mavx2 -mfma)
  add_variant(avx512 -mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma -mprefer-vector-width=512)
  target_compile_definitions(_gpuvar_native PRIVATE GPUVAR_X86)
endif()
