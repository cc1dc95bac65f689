# link_variants(TARGET) compiles the kernels once for each set of vector instructions, and links the copies into TARGET.
include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)

function(add_variant target name)
  add_library(${name} OBJECT ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/variant.cpp)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_definitions(${name} PRIVATE GPUVAR_VARIANT=variant_${name})
  # Sums may be reordered, which is what lets them vectorise. A GPU reorders them too.
  set(gnu_flags -O3 -ffp-contract=fast -fno-math-errno -fno-trapping-math -fno-signed-zeros -fassociative-math
                -fno-strict-aliasing)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
    target_compile_definitions(${name} PRIVATE __restrict__=__restrict)
    target_compile_options(${name} PRIVATE /fp:fast /permissive- /GS- /bigobj ${ARGN})
  elseif(MSVC)  # clang-cl
    list(TRANSFORM gnu_flags PREPEND /clang:)
    target_compile_options(${name} PRIVATE ${gnu_flags} ${ARGN})
  else()
    target_compile_options(${name} PRIVATE ${gnu_flags} ${ARGN})
  endif()
  target_link_libraries(${target} PRIVATE ${name})
endfunction()

function(link_variants target)
  # It comes first, so that the linker keeps its copy of any inline function from a system header.
  add_variant(${target} baseline)

  # The compiler is asked, since the machine that builds need not be the one that is built for.
  check_cxx_source_compiles("
    #if !(defined(__x86_64__) || defined(_M_X64)) || defined(_M_ARM64EC)
    #error
    #endif
    int main() {}" GPUVAR_BUILDS_FOR_X86)
  if(NOT GPUVAR_BUILDS_FOR_X86)
    return()
  endif()

  if(MSVC)
    set(avx2_flags /arch:AVX2)
    set(avx512_flags /arch:AVX512)
  else()
    set(avx2_flags -mavx2 -mfma)
    set(avx512_flags -mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma -mprefer-vector-width=512)
  endif()
  if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC aligns a Windows stack to 16 bytes only, yet moves wider registers there with instructions that need more.
    set(unaligned -Wa,-muse-unaligned-vector-move)
    check_cxx_compiler_flag(${unaligned} GPUVAR_HAS_UNALIGNED_MOVES)
    if(NOT GPUVAR_HAS_UNALIGNED_MOVES)
      message(WARNING "This MinGW's binutils are older than 2.38: the kernels are built without AVX.")
      return()
    endif()
    list(APPEND avx2_flags ${unaligned})
    list(APPEND avx512_flags ${unaligned})
  endif()
  add_variant(${target} avx2 ${avx2_flags})
  add_variant(${target} avx512 ${avx512_flags})
  target_compile_definitions(${target} PRIVATE GPUVAR_X86)
endfunction()
