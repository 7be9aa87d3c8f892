"""The kernels of the MCMC libraries."""

from validation.catalogs import blackjax_kernels, emcee_moves

CLAIMS = [*emcee_moves.CLAIMS, *blackjax_kernels.CLAIMS]
