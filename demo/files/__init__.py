"""Users' files, for `make demo` and `make map`: reading one into a layer, and writing one."""
