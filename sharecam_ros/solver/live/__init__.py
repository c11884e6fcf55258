"""A crowd that changes a little between one solve and the next."""
