"""Numerical solvers on pixel grids, which healing and quilting share."""
