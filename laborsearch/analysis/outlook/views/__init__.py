"""The latest readings and the forecasts as sentences, tables and charts."""
