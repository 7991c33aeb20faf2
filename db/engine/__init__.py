"""Connections, transactions and locks, and the upkeep of a database: migration, backup and its secrets."""
