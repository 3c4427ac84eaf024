"""The office: copies of the vans' records in one database, and what is derived from several of them."""
