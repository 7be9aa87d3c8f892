"""Claims in worker processes and on executors."""
