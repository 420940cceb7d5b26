# cmake -S examples/c -B build && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(spectral_examples C)

# An installed copy if there is one (name its prefix in CMAKE_PREFIX_PATH), else the source around this folder.
find_package(spectral QUIET)
if(NOT spectral_FOUND)
  add_subdirectory(../.. spectral)
endif()

add_executable(ring ring.c)
target_link_libraries(ring PRIVATE spectral::static)

add_executable(embed_npy embed_npy.c)
target_link_libraries(embed_npy PRIVATE spectral::spectral)
