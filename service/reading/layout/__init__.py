"""Which table to read, and what each of its columns is for."""
