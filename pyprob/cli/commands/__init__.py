"""The commands and their options. What they do is imported only when one runs."""
