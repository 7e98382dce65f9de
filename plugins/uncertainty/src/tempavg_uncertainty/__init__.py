"""Error bars for the weights of any method: the error model ``matern``."""
