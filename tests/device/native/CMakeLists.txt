# The fuzz targets, built by clang for the host. ../fuzz.py builds and runs them.
cmake_minimum_required(VERSION 3.21)
project(myoloop_fuzz C)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter)

set(device ${PROJECT_SOURCE_DIR}/../../../device)
add_compile_options(-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
include(${device}/../kernels/c/kernels.cmake)
myo_add_kernels(kernels STATIC)

add_custom_command(OUTPUT protocol.h
    COMMAND Python::Interpreter -B ${device}/tools/protocol_header.py ${device}/protocol.toml protocol.h
    DEPENDS ${device}/protocol.toml ${device}/tools/protocol_header.py)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${device}/app/*.c ${device}/boot/*.c)
list(FILTER sources EXCLUDE REGEX "main\\.c$")
add_library(app OBJECT ${sources} pretend_board.c protocol.h)
target_include_directories(app PUBLIC . ${device} ${device}/boards/include ${PROJECT_BINARY_DIR})
target_link_libraries(app PUBLIC kernels)

foreach(target controller packets requests)
    add_executable(fuzz_${target} fuzz_${target}.c)
    target_link_libraries(fuzz_${target} app)
endforeach()

# Tracing every comparison in a checksum's or a matrix's loop would take most of the time, and teach the fuzzer nothing.
foreach(source ../kernels/c/file.c ../kernels/c/matrix.c app/base/packet.c app/store/storage.c)
    set_source_files_properties(${device}/${source} PROPERTIES COMPILE_OPTIONS -fno-sanitize-coverage=trace-cmp)
endforeach()
