# One command links a stripped library for any system.
set(CMAKE_C_CREATE_SHARED_MODULE "<CMAKE_C_COMPILER> -shared -s -o <TARGET> <OBJECTS> <LINK_LIBRARIES>")
set(CMAKE_C_STANDARD_LIBRARIES_INIT "")
