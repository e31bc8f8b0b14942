"""What the readers of forecasts, logs and schedules share."""
