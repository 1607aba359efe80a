"""The features of log-linear models: built in, the user's own, and auxiliary distributions."""
