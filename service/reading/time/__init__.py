"""When? The columns that hold time, and the period of each row or column."""
