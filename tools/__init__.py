"""Developers' tools: the cross toolchain and the native modules. None of this is installed with the package."""
