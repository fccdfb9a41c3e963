"""How Python becomes machine code: kernels, the records that they share, and vector instructions."""
