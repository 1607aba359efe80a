"""Log-linear models of parse selection (Johnson et al. 1999)."""
