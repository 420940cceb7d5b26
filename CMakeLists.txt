# Builds the library with Cargo, and gives the targets spectral::spectral (shared) and spectral::static.
cmake_minimum_required(VERSION 3.16)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(spectral VERSION ${version} LANGUAGES C)

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(SPECTRAL_PREBUILT_DIR "" CACHE PATH "A folder of libraries that Cargo has built already. If empty, Cargo is run")

# The files that Cargo makes, and what the Rust runtime in the static one needs from the system.
set(SPECTRAL_STATIC_FILE libspectral.a)
set(SPECTRAL_SYSTEM_LIBS pthread ${CMAKE_DL_LIBS} m)
set(SPECTRAL_IMPORT_FILE "")
if(WIN32)
  set(cargo_shared spectral.dll)
  set(SPECTRAL_SHARED_FILE spectral.dll)
  set(SPECTRAL_IMPORT_FILE libspectral.dll.a)
  set(SPECTRAL_SYSTEM_LIBS ntdll userenv ws2_32 dbghelp)
  if(MSVC)
    set(SPECTRAL_STATIC_FILE spectral.lib)
    set(SPECTRAL_IMPORT_FILE spectral.dll.lib)
  endif()
else()
  file(STRINGS include/spectral.h abi REGEX "^#define SPECTRAL_ABI_VERSION ")
  string(REGEX MATCH "[0-9]+" abi "${abi}")
  if(APPLE)
    set(cargo_shared libspectral.dylib)
    set(SPECTRAL_SHARED_FILE libspectral.${abi}.dylib)
    set(SPECTRAL_SONAME @rpath/${SPECTRAL_SHARED_FILE})
  else()
    set(cargo_shared libspectral.so)
    set(SPECTRAL_SHARED_FILE libspectral.so.${abi})
    set(SPECTRAL_SONAME ${SPECTRAL_SHARED_FILE})
  endif()
endif()

# Building. Cargo knows what is stale, so it is asked every time; it always optimises, whatever the build type.
if(SPECTRAL_PREBUILT_DIR)
  set(built "${SPECTRAL_PREBUILT_DIR}")
  set(commands "")
else()
  find_program(SPECTRAL_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
  if(NOT SPECTRAL_CARGO)
    message(FATAL_ERROR "libspectral is built by cargo, which was not found: install Rust, or set SPECTRAL_CARGO")
  endif()
  set(SPECTRAL_TARGET_DIR "$ENV{CARGO_TARGET_DIR}" CACHE PATH "Where Cargo builds. If empty, in the build tree")
  if(NOT SPECTRAL_TARGET_DIR)
    set(SPECTRAL_TARGET_DIR cargo)
  endif()
  get_filename_component(target_dir "${SPECTRAL_TARGET_DIR}" ABSOLUTE BASE_DIR "${PROJECT_BINARY_DIR}")
  set(built "${target_dir}/release")
  set(commands COMMAND "${SPECTRAL_CARGO}" build --release --lib --locked --target-dir "${target_dir}")
endif()

set(lib "${PROJECT_BINARY_DIR}/lib")
set(copy COMMAND "${CMAKE_COMMAND}" -E copy_if_different)
set(shared "${lib}/${SPECTRAL_SHARED_FILE}")
set(others "${lib}/${SPECTRAL_STATIC_FILE}")
file(MAKE_DIRECTORY "${lib}")
list(APPEND commands ${copy} "${built}/${cargo_shared}" "${shared}" ${copy} "${built}/${SPECTRAL_STATIC_FILE}" "${lib}")
if(WIN32)
  list(APPEND commands ${copy} "${built}/${SPECTRAL_IMPORT_FILE}" "${lib}")
  list(APPEND others "${lib}/${SPECTRAL_IMPORT_FILE}")
else()
  list(APPEND commands COMMAND "${CMAKE_COMMAND}" -E create_symlink ${SPECTRAL_SHARED_FILE} "${lib}/${cargo_shared}")
  list(APPEND others "${lib}/${cargo_shared}")
endif()
if(APPLE)
  list(APPEND commands COMMAND install_name_tool -id ${SPECTRAL_SONAME} "${shared}")
endif()
add_custom_target(spectral_libraries ALL ${commands}
  BYPRODUCTS "${shared}" ${others} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)

# The same file defines the targets here, for add_subdirectory and FetchContent, and in an installed copy.
configure_file(cmake/spectralTargets.cmake.in spectralTargets.cmake @ONLY)
include("${PROJECT_BINARY_DIR}/spectralTargets.cmake")
_spectral_add_targets("${PROJECT_SOURCE_DIR}/include" "${lib}" "${lib}" GLOBAL)
add_dependencies(spectral::spectral spectral_libraries)
add_dependencies(spectral::static spectral_libraries)

# Installing. Every path in the installed files is relative to them, so the tree may be moved.
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/spectral")
if(WIN32)
  set(shared_dir "${CMAKE_INSTALL_BINDIR}")
else()
  set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
endif()
configure_package_config_file(cmake/spectralConfig.cmake.in spectralConfig.cmake
  INSTALL_DESTINATION "${package_dir}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR shared_dir)
write_basic_package_version_file(spectralConfigVersion.cmake COMPATIBILITY SameMajorVersion)

file(RELATIVE_PATH pc_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
string(REPLACE ";" " -l" pc_system_libs "-l${SPECTRAL_SYSTEM_LIBS}")
configure_file(cmake/spectral.pc.in spectral.pc @ONLY)

install(FILES include/spectral.h include/spectral.hpp DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(PROGRAMS "${shared}" DESTINATION "${shared_dir}")
install(FILES ${others} DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(FILES "${PROJECT_BINARY_DIR}/spectral.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES
  "${PROJECT_BINARY_DIR}/spectralConfig.cmake"
  "${PROJECT_BINARY_DIR}/spectralConfigVersion.cmake"
  "${PROJECT_BINARY_DIR}/spectralTargets.cmake"
  DESTINATION "${package_dir}")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/spectral")
