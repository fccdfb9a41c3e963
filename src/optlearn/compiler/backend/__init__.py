"""All that needs numba. It is imported only when something must be compiled."""
