"""File formats of corpora, one to a module.

A format's `recognise(text)` says whether a file is in it. Its `read(text, file)` yields an `Item`
for each sentence, a `DataError` for each damaged one, and a `Notice` for anything that it changed.
The module `recognise` lists the readers, and `writing` the writers.
"""
