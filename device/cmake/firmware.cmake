# Builds device/ with a cross compiler from inside the host's build, and installs its images with the package.
include(ExternalProject)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter)

set(MYO_FIRMWARE_COMPILER zig CACHE STRING "The firmware's compiler: zig or gcc")
set(zig "")
if(MYO_FIRMWARE_COMPILER STREQUAL "zig")
    execute_process(COMMAND ${Python_EXECUTABLE} -c "import ziglang; print(ziglang.__path__[0])"
                    OUTPUT_VARIABLE zig OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    file(TO_CMAKE_PATH "${zig}/zig" zig)
    if(CMAKE_HOST_WIN32)
        string(APPEND zig .exe)
    endif()
endif()
if(NOT SKBUILD_PROJECT_VERSION)
    set(SKBUILD_PROJECT_VERSION 0.0.0)
endif()

# pip unpacks zig in a new place for every isolated build, and CMake cannot change a folder's compiler.
string(MD5 place "${zig}")
string(SUBSTRING ${place} 0 6 place)
set(MYO_FIRMWARE_PARENT ${CMAKE_BINARY_DIR} CACHE PATH "Where the firmware is built. Every wheel of a release shares one")
set(folder ${MYO_FIRMWARE_PARENT}/firmware-${MYO_FIRMWARE_COMPILER}-${place})

ExternalProject_Add(firmware
    SOURCE_DIR ${PROJECT_SOURCE_DIR}/device
    BINARY_DIR ${folder}
    CMAKE_ARGS --no-warn-unused-cli --toolchain ${CMAKE_CURRENT_LIST_DIR}/${MYO_FIRMWARE_COMPILER}.cmake
               -DCMAKE_MAKE_PROGRAM=${CMAKE_MAKE_PROGRAM} -DCMAKE_C_FLAGS= -DCMAKE_EXE_LINKER_FLAGS=
               -DMYO_ZIG=${zig} -DPython_EXECUTABLE=${Python_EXECUTABLE} -DMYO_WERROR=${MYO_WERROR}
               -DMYO_VERSION=${SKBUILD_PROJECT_VERSION}
    BUILD_ALWAYS ON
    INSTALL_COMMAND "")

install(FILES ${folder}/app.bin ${folder}/boot.bin ${folder}/factory.bin ${folder}/app.elf
              ${folder}/sizes.json ${PROJECT_SOURCE_DIR}/device/protocol.toml
        DESTINATION myoloop/firmware)
