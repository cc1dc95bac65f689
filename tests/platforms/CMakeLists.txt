# The kernels as the native module has them, in a program that needs no Python.
cmake_minimum_required(VERSION 3.18...3.30)
project(kernel_server LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
find_package(Threads REQUIRED)
add_executable(kernel_server kernel_server.cpp)
target_link_libraries(kernel_server PRIVATE Threads::Threads)

include(../../native/variants.cmake)
link_variants(kernel_server)
