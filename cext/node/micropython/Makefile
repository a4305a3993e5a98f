# Run by `python -m tools.native`, on a copy of cext/node.
MOD = native
SRC = binding.c
LINK_RUNTIME = 1
CFLAGS_EXTRA = -O2 -fwhole-program -fno-jump-tables -fno-tree-loop-distribute-patterns
include $(MPY_DIR)/py/dynruntime.mk
