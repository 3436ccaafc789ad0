# myo_add_kernels(NAME STATIC|MODULE|OBJECT) builds the core for whichever toolchain is in use.
# For a build without CMake, this writes stage_table.inc alone: cmake -DTABLE_FOLDER=DIR -P kernels.cmake
cmake_policy(VERSION 3.21)

set(MYO_WARNINGS -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes)
option(MYO_WERROR "Treat warnings as errors" OFF)
if(MYO_WERROR)
    list(APPEND MYO_WARNINGS -Werror)
endif()

# The table of stages has a row for each file in stages/: NAME.c defines myo_kind_NAME.
function(myo_write_stage_table folder)
    file(GLOB stages ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/stages/*.c)
    set(rows "")
    foreach(stage ${stages})
        get_filename_component(stage ${stage} NAME_WE)
        string(APPEND rows "MYO_STAGE(${stage})\n")
    endforeach()
    file(CONFIGURE OUTPUT ${folder}/stage_table.inc CONTENT "${rows}")
endfunction()

function(myo_add_kernels name type)
    set(root ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${root}/*.c) # so a new stage also renews the table
    myo_write_stage_table(${CMAKE_BINARY_DIR}/generated)

    add_library(${name} ${type} ${sources})
    target_include_directories(${name} PUBLIC ${root}/include PRIVATE ${root} ${CMAKE_BINARY_DIR}/generated)
    target_compile_options(${name} PRIVATE ${MYO_WARNINGS} -ffp-contract=off)
    set_target_properties(${name} PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF)
endfunction()

if(CMAKE_SCRIPT_MODE_FILE)
    myo_write_stage_table(${TABLE_FOLDER})
endif()
