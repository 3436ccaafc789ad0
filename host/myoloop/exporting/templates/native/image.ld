/* One block at address 0, which MicroPython copies to RAM and enters at its first byte. It has no variables. */
ENTRY(mpy_init)
SECTIONS {
    . = 0;
    .entry : { KEEP(*(.entry)) }
    .text : { *(.text*) }
    .rodata : { *(.rodata* .srodata*) }
    .data.rel.ro : { *(.data.rel.ro*) }
    .links : { KEEP(*(.links)) }
    .functions : { KEEP(*(.functions)) }
    .got : { *(.got*) }
    /DISCARD/ : { *(.ARM.exidx*) *(.eh_frame*) }
}
