"""Speed and memory, beside the peers in the same run. Run by `make bench`."""
