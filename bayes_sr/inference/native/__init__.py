"""The PyMC model as machine code that is kept on disk and takes any data.

PyTensor's own backends take a minute to compile these graphs, and what they make cannot be loaded
without PyMC. The graphs use few operations, so `translate` takes them straight to LLVM, which
llvmlite brings along: no C compiler is needed. `cache` keeps the result and `kernel` runs it.
"""
