"""Distribution objects with a density: PyTorch's, NumPyro's, distrax's and users' own.

A library is imported only here, and only once one of its objects has been met.
"""
