"""The process that runs jobs, schedules and deliveries."""
