"""Speed and memory beside other implementations. docs/results/speed.md has the results."""
