"""The shape of a result, its tables and charts, and their drawing with Vega-Lite."""
