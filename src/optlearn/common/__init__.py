"""What every other package may use: errors, validated settings, files, limits and rounding."""
