"""Files of past forecasts and actuals."""
