# The emulated processor's hot paths. It opens unicorn at run time, so neither unicorn's headers nor its library are needed here.
file(GLOB sources CONFIGURE_DEPENDS core/*.c)
add_library(myo_emulator MODULE ${sources})
target_compile_options(myo_emulator PRIVATE ${MYO_WARNINGS} -O2 -fvisibility=hidden)
target_link_libraries(myo_emulator PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(myo_emulator PROPERTIES C_STANDARD 11)
install(FILES $<TARGET_FILE:myo_emulator> DESTINATION myoloop/emulator)
install(FILES core/core.h DESTINATION myoloop/emulator/include)
