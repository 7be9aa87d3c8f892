"""Samples of rows in the table libraries."""

from validation.catalogs import duckdb_rows, pandas_rows, polars_rows

CLAIMS = [*pandas_rows.CLAIMS, *polars_rows.CLAIMS, *duckdb_rows.CLAIMS]
