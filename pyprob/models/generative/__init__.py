"""Models of whole derivations, and so of sentences: Schmid 2002, and the PCFG."""
