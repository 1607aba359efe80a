name(pyprob).
title('A chart parser for DCGs, feature grammars and LFGs').
version('0.1.0').
keywords([dcg, grammar, lfg, parsing]).
