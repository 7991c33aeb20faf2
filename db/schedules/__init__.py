"""Unattended work: schedules' runs and scores, webhooks' deliveries, and how long they are kept."""
