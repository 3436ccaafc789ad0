# One command links a library for any system. Without -O3, zig would link in a C runtime that is built for debugging.
set(CMAKE_C_CREATE_SHARED_MODULE "<CMAKE_C_COMPILER> -O3 -shared -o <TARGET> <OBJECTS> <LINK_LIBRARIES>")
set(CMAKE_C_STANDARD_LIBRARIES_INIT "")
