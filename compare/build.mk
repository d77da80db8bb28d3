# The tool. Each folder adds its files in a fragment of its own.
include compare/checking/build.mk
