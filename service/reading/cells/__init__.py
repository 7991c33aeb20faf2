"""What one cell or heading says, whatever table it stands in: its kind, number, date or meaning."""
