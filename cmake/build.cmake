# A script for `cmake -P`. It has CARGO build the library of MANIFEST in TARGET_DIR, for RUST_TARGET and with
# RUSTC_ARGUMENTS if they are not empty, and copies the FILES that it made to DESTINATION.
cmake_minimum_required(VERSION 3.16)

set(arguments --release --lib --locked --manifest-path "${MANIFEST}" --target-dir "${TARGET_DIR}"
  --message-format=json-render-diagnostics)
if(RUST_TARGET)
  list(APPEND arguments --target "${RUST_TARGET}")
endif()
if(RUSTC_ARGUMENTS)
  set(arguments rustc ${arguments} -- ${RUSTC_ARGUMENTS})
else()
  set(arguments build ${arguments})
endif()
execute_process(COMMAND "${CARGO}" ${arguments} OUTPUT_VARIABLE report RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "${CARGO} failed: ${status}")
endif()

# Cargo's environment and its configuration files both move its output, so only its report tells where that is.
string(REPLACE "\\\\" "/" report "${report}")
foreach(name IN LISTS FILES)
  string(REPLACE "." "\\." pattern "${name}")
  if(NOT report MATCHES "\"([^\"]*/${pattern})\"")
    message(FATAL_ERROR "Cargo made no ${name}")
  endif()
  configure_file("${CMAKE_MATCH_1}" "${DESTINATION}/${name}" COPYONLY)
endforeach()
