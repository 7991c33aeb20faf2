"""What was counted? The columns of counts, their values, and rows that must be added up."""
