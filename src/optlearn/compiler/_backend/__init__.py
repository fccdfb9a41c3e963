"""The inside of the compiler, which nothing outside `compiler` imports. docs/architecture.md says what it buys."""
