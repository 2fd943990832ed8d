"""How the answer moves with the prior and with the choice of family."""
