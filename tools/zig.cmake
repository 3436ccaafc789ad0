# Builds the host's libraries for another system with zig. wheels.py sets MYO_ZIG, MYO_ZIG_TARGET and CMAKE_SYSTEM_NAME.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES MYO_ZIG MYO_ZIG_TARGET)
set(CMAKE_C_COMPILER ${MYO_ZIG} cc -target ${MYO_ZIG_TARGET})
set(CMAKE_C_FLAGS_INIT -g0)
set(CMAKE_C_COMPILER_WORKS ON)
set(CMAKE_C_LINKER_DEPFILE_SUPPORTED OFF)
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)

# CMake would reach for each system's own tools, and for flags that only that system's linker has.
set(CMAKE_USER_MAKE_RULES_OVERRIDE_C ${CMAKE_CURRENT_LIST_DIR}/zig_rules.cmake)
set(CMAKE_INSTALL_NAME_TOOL unused)
set(CMAKE_RC_COMPILER ${MYO_ZIG})
