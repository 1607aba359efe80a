"""One analysis of a sentence, and its text in brackets."""
