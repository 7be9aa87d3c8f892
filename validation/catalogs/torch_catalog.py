"""PyTorch on the CPU: its random functions, and its distributions against laws and against themselves."""

from validation.catalogs import torch_distributions, torch_functions, torch_objects

CLAIMS = [*torch_distributions.CLAIMS, *torch_functions.CLAIMS, *torch_objects.CLAIMS]
