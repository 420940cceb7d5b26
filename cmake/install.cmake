# The install rules. Every path in the installed files is relative to them, so the tree may be moved.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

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
# Outside the system's own folders a program must be told where the shared library is.
set(pc_rpath "")
if(NOT WIN32 AND NOT CMAKE_INSTALL_PREFIX MATCHES "^/(usr/?)?$")
  set(pc_rpath " -Wl,-rpath,\${libdir}")
endif()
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
