"""Everything that leaves the server, by HTTP or mail, and the addresses that it may go to."""
