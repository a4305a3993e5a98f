SECTIONS { /DISCARD/ : { *(.ARM.exidx*) } }
