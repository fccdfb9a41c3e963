"""The mathematics that kernels are made of."""
