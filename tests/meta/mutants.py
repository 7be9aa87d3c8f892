"""Subtly wrong samplers that several tests and studies share."""

import numpy as np


def float64_lcg(seed, size):
    x, states = float(seed), np.empty(size)
    for index in range(size):
        states[index] = x = (1103515245.0 * x + 12345) % 2**31
    return states / 2**31
