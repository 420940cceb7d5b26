# Finds Cargo, and makes sure that it builds for the platform that the C compiler does.

find_program(SPECTRAL_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT SPECTRAL_CARGO)
  message(FATAL_ERROR "libspectral is built by cargo, which was not found: install Rust, or set SPECTRAL_CARGO")
endif()
set(SPECTRAL_TARGET_DIR "$ENV{CARGO_TARGET_DIR}" CACHE PATH "Where Cargo builds. If empty, in the build tree")
set(SPECTRAL_RUST_TARGET "$ENV{CARGO_BUILD_TARGET}" CACHE STRING "Rust's target triple. If empty, it follows CMake's")

function(_spectral_guess_target out)
  string(TOLOWER "${CMAKE_SYSTEM_PROCESSOR}" processor)
  if(APPLE AND CMAKE_OSX_ARCHITECTURES)
    set(processor "${CMAKE_OSX_ARCHITECTURES}")
  endif()
  string(REGEX REPLACE "^arm64$" aarch64 processor "${processor}")
  string(REGEX REPLACE "^amd64$" x86_64 processor "${processor}")
  set(system_Linux unknown-linux-gnu)
  set(system_Darwin apple-darwin)
  set(system_Windows pc-windows-gnu)
  if(MSVC)
    set(system_Windows pc-windows-msvc)
  endif()
  if(NOT processor MATCHES "^(x86_64|aarch64)$" OR NOT DEFINED system_${CMAKE_SYSTEM_NAME})
    message(FATAL_ERROR "libspectral does not know Rust's name for ${CMAKE_SYSTEM_NAME} on \"${processor}\": "
      "set SPECTRAL_RUST_TARGET to one of `rustc --print target-list`")
  endif()
  set(${out} "${processor}-${system_${CMAKE_SYSTEM_NAME}}" PARENT_SCOPE)
endfunction()

# The arguments that have rustc link with CMake's compiler, as it must for another platform.
function(_spectral_linker_arguments out)
  set(arguments "-Clinker=${CMAKE_C_COMPILER}")
  foreach(setting TARGET EXTERNAL_TOOLCHAIN)
    if(CMAKE_C_COMPILER_${setting} AND CMAKE_C_COMPILE_OPTIONS_${setting})
      list(APPEND arguments "-Clink-arg=${CMAKE_C_COMPILE_OPTIONS_${setting}}${CMAKE_C_COMPILER_${setting}}")
    endif()
  endforeach()
  if(CMAKE_SYSROOT)
    list(APPEND arguments "-Clink-arg=--sysroot=${CMAKE_SYSROOT}")
  endif()
  set(${out} "${arguments}" PARENT_SCOPE)
endfunction()

# Writes a script that builds the crate in a folder, and copies the files in `cargo_files` to `destination`.
function(_spectral_write_script script crate target_dir destination)
  set(RUST_TARGET "${SPECTRAL_RUST_TARGET}")
  set(RUSTC_ARGUMENTS "")
  if(NOT RUST_TARGET AND (CMAKE_CROSSCOMPILING OR (APPLE AND CMAKE_OSX_ARCHITECTURES)))
    _spectral_guess_target(RUST_TARGET)
  endif()
  if(CMAKE_CROSSCOMPILING AND NOT MSVC)
    _spectral_linker_arguments(RUSTC_ARGUMENTS)
  endif()
  file(WRITE "${script}" "
set(CARGO [==[${SPECTRAL_CARGO}]==])
set(MANIFEST [==[${crate}/Cargo.toml]==])
set(TARGET_DIR [==[${target_dir}]==])
set(RUST_TARGET [==[${RUST_TARGET}]==])
set(RUSTC_ARGUMENTS [==[${RUSTC_ARGUMENTS}]==])
set(FILES [==[${cargo_files}]==])
set(DESTINATION [==[${destination}]==])
include([==[${PROJECT_SOURCE_DIR}/cmake/build.cmake]==])
")
endfunction()

# Builds a crate of one function as the library will be, and links a C program to it. A missing standard library or a
# wrong target then shows at once, and not after minutes of compiling.
function(_spectral_try_cargo)
  set(probe "${PROJECT_BINARY_DIR}/probe")
  set(package "name = 'spectral'\nversion = '0.0.0'\n")
  file(WRITE "${probe}/Cargo.toml"
    "[package]\n${package}edition = '2021'\n[lib]\ncrate-type = ['cdylib', 'staticlib']\n[workspace]\n")
  file(WRITE "${probe}/Cargo.lock" "version = 3\n[[package]]\n${package}")
  file(WRITE "${probe}/src/lib.rs" "#[no_mangle]\npub extern \"C\" fn probe() -> i32 { 0 }\n")
  file(WRITE "${probe}/main.c" "int probe(void);\nint main(void) { return probe(); }\n")
  _spectral_write_script("${probe}/build.cmake" "${probe}" "${probe}/target" "${probe}")
  execute_process(COMMAND "${CMAKE_COMMAND}" -P "${probe}/build.cmake" WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(status EQUAL 0)
    # A toolchain file may have turned the linking off.
    set(CMAKE_TRY_COMPILE_TARGET_TYPE EXECUTABLE)
    try_compile(SPECTRAL_RUST_LINKS "${probe}/c" "${probe}/main.c"
      LINK_LIBRARIES "${probe}/${SPECTRAL_STATIC_FILE}" ${SPECTRAL_SYSTEM_LIBS} OUTPUT_VARIABLE output)
  endif()
  file(REMOVE_RECURSE "${probe}")
  if(NOT status EQUAL 0 OR NOT SPECTRAL_RUST_LINKS)
    # CMake does not reflow indented lines.
    string(REGEX REPLACE "\n+" "\n " output " ${output}")
    message(FATAL_ERROR "Cargo cannot build a library that ${CMAKE_C_COMPILER} links to. Set SPECTRAL_RUST_TARGET "
      "(now \"${SPECTRAL_RUST_TARGET}\") to that compiler's target, and install Rust's standard library for it.\n"
      "${output}")
  endif()
endfunction()
